import type { State } from "../../backends/backend.js";
import type { NegativeBase } from "../../problem/domain/edges.js";
import type { Crossing } from "../../problem/domain/poles.js";
import { describePiece, findFreePieces } from "../../problem/free-levels.js";
import { findFreeRotations } from "../../problem/free-rotations.js";
import type { FalseRoot, Verdict } from "../../solver/verdict.js";
import type { Session } from "../setup/session.js";
import type { Guess } from "./guess.js";
import type { Reach } from "./homotopy.js";
import { findImbalance, type Imbalance } from "./levels.js";
import { type Attempt, type Failure, isFailure, type Outcome } from "./policy.js";

/** A negative base up to this share of its largest value is a mesh's undershoot. Beyond it, the equations demand it. */
const UNDERSHOOT = 0.01;

/** Looks on the host at how the attempts of one solve ended, and keeps what it finds for the message. */
export class Diagnosis {
  imbalance?: Imbalance;
  crossing?: Crossing;
  negativeBase?: NegativeBase;
  reach?: Reach;
  /** What the equations leave free. */
  freedoms: string[] = [];
  private readonly done = new Set<string>();

  constructor(
    private readonly session: Session,
    private readonly guess: Guess,
  ) {}

  private isFirst(check: string): boolean {
    return !this.done.has(check) && Boolean(this.done.add(check));
  }

  async falseRoot(root: State): Promise<FalseRoot | undefined> {
    const { traits, placement } = this.session;
    const crossing = await this.guess.crossingTo(root);
    this.crossing ??= crossing;
    if (crossing) return "beyond-pole";
    const base = placement.extended ? await traits.negativeBase(root) : undefined;
    if (!base || base.share <= UNDERSHOOT) return undefined;
    this.negativeBase ??= base;
    return "outside-domain";
  }

  private async allowFreeModes(u: State): Promise<boolean> {
    const { conditioning, model, space } = this.session;
    const jacobian = await space.backend.equations.jacobian(u);
    const [pieces, rotations] = [findFreePieces(model.system, jacobian), findFreeRotations(model.system, jacobian)];
    conditioning.freeModes = [...pieces, ...rotations];
    const levels = pieces.filter(({ field }, k) => pieces.findIndex((other) => other.field === field) === k);
    this.freedoms = [
      ...levels.map((piece) => `the level of ${describePiece(model.system, piece)}`),
      ...rotations.slice(0, 1).map(({ fields }) => `the rotation of (${fields.join(", ")})`),
    ];
    return this.freedoms.length > 0;
  }

  /** The outcome of an attempt that ended at u with no answer: a cause that has a cure of its own, or the verdict. */
  async examine(verdict: Verdict, attempt: Attempt, u: State): Promise<Outcome> {
    const { session, guess } = this;
    const { space, traits, settings } = session;
    const hasFailed = isFailure(verdict) || verdict === "slow-gmres" || verdict === "ill-conditioned";
    if (!hasFailed || attempt.homotopy) return verdict;
    const start = space.state();
    await guess.copyTo(start);
    if (this.isFirst("balance")) {
      await space.measure(start);
      this.imbalance = await findImbalance(session, start);
      if (this.imbalance) return "unbalanced";
    }
    const looksSingular = verdict === "ill-conditioned" || verdict === "rounding";
    const isFree = looksSingular && this.isFirst("free modes") && (await this.allowFreeModes(u));
    if (verdict === "ill-conditioned") return isFree ? "free level" : verdict;
    const mayExtend = settings.recovers && !attempt.extended && isFailure(verdict);
    return mayExtend && ((await traits.touchesEdge(u)) || (await traits.touchesEdge(start))) ? "on the edge" : verdict;
  }

  /** Whether a solve that stops so, at u, has an answer. Its blemishes go into the notes. */
  async accepts(stop: "converged" | Failure, u: State): Promise<boolean> {
    const { crossing, session } = this;
    const { journal, traits, placement, settings } = session;
    if (stop === "beyond-pole" && crossing && !crossing.straddled && (await this.guess.isBlank())) {
      journal.note(
        `This solution lies beyond a pole of ${crossing.formula ?? "the equations"}, seen from zero, and none was ` +
          "found on this side. If it is the one that you want, set initial to say so.",
      );
      return true;
    }
    if (stop !== "converged") return false;
    if (this.freedoms.length > 0)
      journal.note(
        `Nothing fixes ${this.freedoms.join(" or ")}, so this solution is one of many. A mean, or boundary values at a few ` +
          "points, would choose among them.",
      );
    const base = placement.extended ? await traits.negativeBase(u) : undefined;
    if (base && base.share > 10 * settings.tolerance)
      journal.note(
        `The solution undershoots, so that ${base.formula ?? "a root"} has a slightly negative base. That was ` +
          "taken as zero.",
      );
    return true;
  }
}

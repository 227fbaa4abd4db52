import type { State } from "../../backends/backend.js";
import type { NegativeBase } from "../../problem/domain/edges.js";
import type { Crossing } from "../../problem/domain/poles.js";
import { describePlace } from "../../problem/model.js";
import type { FalseRoot, Verdict } from "../../solver/verdict.js";
import type { Session } from "../setup/session.js";
import type { Guess } from "./guess.js";
import type { Reach } from "./homotopy.js";
import { findImbalance, freePiecesAt, type Imbalance } from "./levels.js";
import { type Attempt, type Failure, isFailure, type Outcome } from "./policy.js";

/** A negative base up to this share of its largest value is a mesh's undershoot. Beyond it, the equations demand it. */
const UNDERSHOOT = 0.01;

/** Looks on the host at how the attempts of one solve ended, and keeps what it finds for the message. */
export class Diagnosis {
  imbalance?: Imbalance;
  crossing?: Crossing;
  negativeBase?: NegativeBase;
  reach?: Reach;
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

  private async allowFreeLevels(u: State): Promise<boolean> {
    const { session } = this;
    const { system } = session.model;
    const pieces = await freePiecesAt(session, u);
    session.conditioning.allowFreeLevels(pieces.map(({ unknowns }) => unknowns));
    for (const [field, name] of system.fields.entries()) {
      const [piece] = pieces.filter((own) => own.field === field);
      const isWhole = piece?.unknowns.length === system.nodeCount;
      const part =
        piece && !isWhole ? ` in the part at ${describePlace(system, system.layout.nodeOf(piece.unknowns[0]))}` : "";
      if (piece)
        session.journal.note(
          `Nothing fixes the level of ${name}${part}, so this solution is one of many. A boundary value at one point would choose among them.`,
        );
    }
    return pieces.length > 0;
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
    if (verdict === "ill-conditioned")
      return this.isFirst("levels") && (await this.allowFreeLevels(u)) ? "free level" : verdict;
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
    const base = placement.extended ? await traits.negativeBase(u) : undefined;
    if (base && base.share > 10 * settings.tolerance)
      journal.note(
        `The solution undershoots, so that ${base.formula ?? "a root"} has a slightly negative base. That was taken as zero.`,
      );
    return true;
  }
}

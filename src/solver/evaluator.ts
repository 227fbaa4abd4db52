import type { LocalWork, Norms, State } from "../backends/backend.js";
import { largest } from "../common/numbers.js";
import type { CoarseLevel } from "./coarse/level.js";
import type { Effort, Iterate } from "./correction.js";
import { localCorrection } from "./local.js";
import type { MethodDefinition, Scheme } from "./method.js";
import type { References } from "./references.js";
import type { Workspace } from "./workspace.js";

/** An iterate's residual and size. Its states are the evaluator's, and last until it is next used. */
interface Survey {
  readonly at: Iterate;
  /** The residual's backward error. It is infinite where F is undefined, and C is then not evaluated. */
  readonly backward: number;
  readonly peaks: Float64Array;
  /** Whether the Jacobians are those of the iterate before. */
  readonly reuse: boolean;
}

/** What is known of one iterate. */
export interface Evaluation extends Pick<Survey, "at" | "backward" | "peaks"> {
  /** C(u) */
  readonly correction: State;
  readonly norms: Norms;
  /** Per field, the size that errors are relative to. */
  readonly references: Float64Array;
  /** The correction's largest relative entry. */
  readonly size: number;
  readonly local: LocalWork;
  readonly coarseFinished: boolean;
}

class NoCoarseSolution extends Error {}

const NO_WORK: LocalWork = { steps: new Int32Array(0), most: 0, fewest: 0, finished: true };

export function relativeSize({ peaks }: Norms, references: Float64Array): number {
  return largest(peaks.map((peak, field) => (peak === 0 ? 0 : peak / references[field])));
}

/** Evaluates a method's correction at outer iterates, and takes their measure. */
export class Evaluator {
  readonly scheme: Scheme;
  private readonly room: Record<"residual" | "magnitude" | "correction", State>;
  /** The iterate whose Jacobians the local and coarse factors were last made from. */
  private factored?: Iterate;
  private effort?: Effort;
  private work: Pick<Evaluation, "local" | "coarseFinished"> = { local: NO_WORK, coarseFinished: true };

  constructor(
    private readonly space: Workspace,
    private readonly level: CoarseLevel | undefined,
    method: MethodDefinition,
    private readonly references: Pick<References, "floors" | "shares">,
  ) {
    this.scheme = method({
      space,
      level,
      local: (gluing, kind) => localCorrection(space, gluing, kind, (local) => this.note({ local })),
      onCoarseFailure: () => {
        this.note({ coarseFinished: false });
        if (this.effort?.needsCoarseSolution) throw new NoCoarseSolution();
      },
    });
    this.room = { residual: space.state(), magnitude: space.state(), correction: space.state() };
  }

  private note(work: Partial<Evaluator["work"]>): void {
    this.work = { ...this.work, ...work };
  }

  /** Brings the scales and the residual to u, and the Jacobians too unless they may be reused. */
  async survey(u: State, mayReuse = false): Promise<Survey> {
    const { space, level, factored } = this;
    const { equations } = space.backend;
    space.clock.enter("residuals");
    const peaks = space
      .pooled(await space.peaks(u))
      .map((peak, field) => Math.max(peak, this.references.floors[field]));
    let at: Iterate = { ...factored, state: u, residual: this.room.residual, magnitude: this.room.magnitude };
    this.factored = undefined;
    if (!peaks.every(Number.isFinite)) return { at, backward: Number.POSITIVE_INFINITY, peaks, reuse: false };
    const reuse = !space.rescale(peaks) && mayReuse && factored !== undefined;
    if (reuse) equations.residual(u, at.residual);
    else {
      if (level) at = { ...at, projection: level.transfers.linearize(at) };
      else equations.linearize(at);
      await space.balanceSlopes(at);
    }
    return { at, backward: (await equations.backwardError(at)).error, peaks, reuse };
  }

  /** Returns whether C is defined. */
  private async correct(at: Iterate, effort: Effort): Promise<boolean> {
    this.effort = effort;
    try {
      await this.scheme.correction.evaluate(at, effort, this.room.correction);
      return true;
    } catch (error) {
      if (error instanceof NoCoarseSolution) return false;
      throw error;
    }
  }

  async evaluate(u: State, effort: Effort): Promise<Evaluation> {
    const { states } = this.space;
    const { correction } = this.room;
    const { at, backward, peaks, reuse } = await this.survey(u, effort.reuse);
    this.note({ local: NO_WORK, coarseFinished: true });
    if (Number.isFinite(backward) && (await this.correct(at, { ...effort, reuse }))) this.factored = at;
    else states.map("nothing", { nothing: Number.NaN }, correction);
    return this.measured({ at, backward, peaks, correction, norms: await states.norms(correction), ...this.work });
  }

  /** An evaluation, against the references as they now are. */
  measured(evaluation: Omit<Evaluation, "references" | "size">): Evaluation {
    const { peaks, norms } = evaluation;
    const [shares, changes] = [this.references.shares, norms.peaks].map((sizes) => this.space.pooled(sizes));
    // A pressure that is lost beside the stresses around it is measured against those.
    const least = this.space
      .leastScales(peaks)
      .map((scale, field) => (this.space.roles[field]?.isMultiplier ? scale : 0));
    const references = peaks.map((peak, field) => Math.max(peak * shares[field], least[field]) || changes[field]);
    return { ...evaluation, references, size: relativeSize(norms, references) };
  }
}

import type { State } from "../backends/backend.js";
import type { Effort } from "./correction.js";
import type { Evaluation, Evaluator } from "./evaluator.js";
import type { Controls } from "./outcome.js";
import type { ProgressWatch } from "./progress-watch.js";
import { searchResidual } from "./residual-search.js";
import type { Workspace } from "./workspace.js";

/** Each trial costs a round of local solves, so there are few. */
const STEP_LENGTHS = [1, 0.5, 0.2];

/** Where an outer step ended. A `length` of 0 is a step of the Schwarz iteration, taken in place of Newton's. */
export interface Move {
  readonly length: number;
  readonly arrival: Evaluation;
  /** The local steps of trials that were turned down. */
  readonly wasted: number;
}

/** Chooses how far to go along each outer step. */
export class OuterSearch {
  private readonly trial: State;

  constructor(
    private readonly space: Workspace,
    private readonly evaluator: Evaluator,
    private readonly watch: ProgressWatch,
    private readonly controls: Controls,
  ) {
    this.trial = space.state();
  }

  /** As in local-search.ts. Returns whether any entry of the step was beyond its field's limit. */
  private async chop(step: State): Promise<boolean> {
    const { space } = this;
    const limit = space.scaling.stepLimits;
    if (!limit?.some(Boolean)) return false;
    if (!(await space.peaks(step)).some((peak, field) => limit[field] > 0 && peak > limit[field])) return false;
    space.states.map("if(limit and abs(step) > limit, if(step > 0, limit, -limit), step)", { step, limit }, step);
    return true;
  }

  /** Moves the iterate's state, or returns nothing and leaves it. A `noisy` correction cannot judge a step. */
  async move(from: Evaluation, step: State, effort: Effort, noisy: boolean): Promise<Move | undefined> {
    const { space, evaluator, controls, watch, trial } = this;
    const u = from.at.state;
    const merit = controls.lineSearch && evaluator.scheme.step === "newton" ? evaluator.scheme.merit : undefined;
    const judged = merit === "correction" && !noisy;
    const persists = judged && !controls.impatient;
    let wasted = 0;
    const tryAlong = (direction: State, length: number, care: Effort): Promise<Evaluation> => {
      space.states.addScaled(u, length, direction, trial);
      space.retract?.(trial);
      return evaluator.evaluate(trial, care);
    };
    const accept = (arrival: Evaluation, length: number): Move => {
      space.states.copy(trial, u);
      return { length, arrival: { ...arrival, at: { ...arrival.at, state: u } }, wasted };
    };
    const lengths =
      merit === "residual"
        ? (await this.chop(step))
          ? STEP_LENGTHS
          : [(await searchResidual(space, from.at, step)) ?? []].flat()
        : persists
          ? STEP_LENGTHS
          : [1];
    for (const length of lengths) {
      const arrival = await tryAlong(step, length, effort);
      if (judged ? watch.accepts(arrival) : Number.isFinite(arrival.size)) return accept(arrival, length);
      wasted += arrival.local.most;
    }
    if (!persists) return undefined;
    // Where Newton's direction is of no use, the Schwarz iteration itself often is.
    const fresh = { ...effort, reuse: false };
    const again = await evaluator.evaluate(u, fresh);
    wasted += again.local.most;
    const arrival = await tryAlong(again.correction, 1, fresh);
    // It moves a front on, which is progress however large the next correction is.
    const isProgress = controls.frontSteps ? Number.isFinite(arrival.size) : watch.accepts(arrival);
    return isProgress ? accept(arrival, 0) : undefined;
  }
}

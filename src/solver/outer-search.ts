import { addScaled, copy } from "./arrays.js";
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
  constructor(
    private readonly space: Workspace,
    private readonly evaluator: Evaluator,
    private readonly watch: ProgressWatch,
    private readonly controls: Controls,
  ) {}

  /** Moves u, or returns nothing and leaves it. Where the correction is `noisy` it cannot judge a step. */
  async move(u: Float64Array, step: Float64Array, effort: Effort, noisy: boolean): Promise<Move | undefined> {
    const { space, evaluator, controls, watch } = this;
    const merit = controls.lineSearch && evaluator.scheme.step === "newton" ? evaluator.scheme.merit : undefined;
    const judged = merit === "correction" && !noisy;
    const persists = judged && !controls.impatient;
    const base = copy(u, space.array("base"));
    const lengths =
      merit === "residual" ? [searchResidual(space, base, step) ?? []].flat() : persists ? STEP_LENGTHS : [1];
    let wasted = 0;
    for (const length of lengths) {
      const arrival = await evaluator.evaluate(addScaled(base, length, step, u), effort);
      if (judged ? watch.accepts(arrival) : Number.isFinite(arrival.size)) return { length, arrival, wasted };
      wasted += arrival.localMax;
    }
    if (persists) {
      // Where Newton's direction is of no use, the Schwarz iteration itself often is.
      const fresh = { ...effort, reuse: false };
      wasted += (await evaluator.evaluate(copy(base, u), fresh)).localMax;
      const arrival = await evaluator.evaluate(addScaled(base, 1, evaluator.value, u), fresh);
      if (watch.accepts(arrival)) return { length: 0, arrival, wasted };
    }
    copy(base, u);
    return undefined;
  }
}

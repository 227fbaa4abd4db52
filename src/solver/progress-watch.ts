import type { Evaluation } from "./evaluator.js";
import type { Workspace } from "./workspace.js";

/** A step may raise the correction above its last few values only at the start, and by this factor. */
const FIRST_ALLOWANCE = 4;
const MEMORY = 3;

/** Remembers the size of the correction from step to step: what a step must beat, and whether the solve has stalled. */
export class ProgressWatch {
  private readonly seen: Evaluation[] = [];
  private best = 0;

  constructor(private readonly space: Workspace) {}

  /** Sizes are compared in one set of scales, as those of the workspace move with the iterate. */
  private merit({ norms }: Evaluation, scales: Float64Array): number {
    return this.space.length(norms, scales);
  }

  private get scales(): Float64Array {
    return (this.seen.at(-1) as Evaluation).references.map((reference) => reference || 1);
  }

  add(evaluation: Evaluation): void {
    this.seen.push(evaluation);
    const { scales } = this;
    if (this.merit(evaluation, scales) < 0.8 * this.merit(this.seen[this.best], scales))
      this.best = this.seen.length - 1;
  }

  restart(evaluation: Evaluation): void {
    this.seen.splice(0, this.seen.length, evaluation);
    this.best = 0;
  }

  get stepsSinceBest(): number {
    return this.seen.length - 1 - this.best;
  }

  /** The correction's size relative to the first. */
  get fall(): number {
    return this.ratio(this.seen.length - 1);
  }

  /** The correction's size over its size that many steps ago. */
  ratio(steps: number): number {
    const { seen, scales } = this;
    return this.merit(seen[seen.length - 1], scales) / this.merit(seen[seen.length - 1 - steps], scales);
  }

  /** The slower of the mean rates of the last step and of the last ten. */
  get rate(): number {
    const steps = Math.min(10, this.seen.length - 1);
    return steps === 0 ? 1 : Math.max(this.ratio(1), this.ratio(steps) ** (1 / steps));
  }

  accepts(trial: Evaluation): boolean {
    const { seen } = this;
    // A field that grows from nothing is measured against what it has become.
    const scales = this.scales.map((scale, field) =>
      seen.length === 1 ? Math.max(scale, trial.references[field]) : scale,
    );
    const bar = Math.max(...seen.slice(-MEMORY).map((earlier) => this.merit(earlier, scales)));
    return this.merit(trial, scales) < bar * (seen.length === 1 ? FIRST_ALLOWANCE : 1);
  }
}

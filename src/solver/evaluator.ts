import type { LocalOutcome } from "../backends/backend.js";
import { largest } from "../common/numbers.js";
import type { CoarseLevel } from "./coarse/level.js";
import type { Effort } from "./correction.js";
import { localCorrection } from "./local.js";
import type { MethodDefinition, Scheme } from "./method.js";
import type { Norms, Workspace } from "./workspace.js";

/** What is known of one iterate. */
export interface Evaluation {
  /** The float64 residual's backward error. It is infinite where F is undefined, and C is then not evaluated. */
  readonly backward: number;
  /** Per field, the size that errors are relative to. */
  readonly references: Float64Array;
  /** Of the correction C(u). */
  readonly norms: Norms;
  /** The correction's largest relative entry. */
  readonly size: number;
  readonly localSteps: Int32Array;
  readonly localMax: number;
  readonly localMin: number;
  readonly unfinished: { readonly local: boolean; readonly coarse: boolean };
}

export function relativeSize({ peaks }: Norms, references: Float64Array): number {
  return largest(peaks.map((peak, field) => (peak === 0 ? 0 : peak / references[field])));
}

/** Evaluates a method's correction at outer iterates, and takes their measure. */
export class Evaluator {
  readonly scheme: Scheme;
  /** C(u), as last evaluated. */
  readonly value: Float64Array;
  /** Per field, the size below which it counts as zero. */
  readonly floors: Float64Array;
  private outcome: LocalOutcome = { steps: new Int32Array(0), unsolved: 0 };
  private coarseFailed = false;

  constructor(
    private readonly space: Workspace,
    private readonly level: CoarseLevel | undefined,
    method: MethodDefinition,
  ) {
    const report = (outcome: LocalOutcome): void => {
      this.outcome = outcome;
    };
    this.scheme = method({
      space,
      level,
      local: (gluing, kind) => localCorrection(space, gluing, kind, report),
      onCoarseFailure: () => {
        this.coarseFailed = true;
      },
    });
    this.value = space.array("correction");
    this.floors = new Float64Array(space.fields);
  }

  /** Brings the workspace's scales, residual and, unless `reuse` holds, Jacobians to u. */
  survey(u: Float64Array, reuse = false): { backward: number; peaks: Float64Array; reuse: boolean } {
    const { space } = this;
    space.clock.enter("residuals");
    const peaks = space.norms(u).peaks.map((peak, field) => Math.max(peak, this.floors[field]));
    if (!peaks.every(Number.isFinite)) return { backward: Number.POSITIVE_INFINITY, peaks, reuse: false };
    const fresh = space.rescale(peaks) || !reuse;
    if (fresh) {
      space.linearize(u, this.level !== undefined);
      space.balanceSlopes();
    } else space.backend.host.residual(u, space.residual);
    return { backward: space.backwardError().error, peaks, reuse: !fresh };
  }

  async evaluate(u: Float64Array, effort: Effort): Promise<Evaluation> {
    const { space } = this;
    const { backward, peaks, reuse } = this.survey(u, effort.reuse);
    this.coarseFailed = false;
    this.outcome = { steps: new Int32Array(0), unsolved: 0 };
    if (Number.isFinite(backward)) await this.scheme.correction.evaluate(u, { ...effort, reuse }, this.value);
    else this.value.fill(Number.NaN);
    const norms = space.norms(this.value);
    const references = peaks.map((peak, field) => peak || norms.peaks[field]);
    const { steps, unsolved } = this.outcome;
    const fewest = steps.reduce((a, b) => Math.min(a, b), steps[0] ?? 0);
    const [localMax, negatedMin, anyUnsolved] = space.backend.team.max(
      Float64Array.of(largest(steps), -fewest, unsolved),
    );
    return {
      backward,
      references,
      norms,
      size: relativeSize(norms, references),
      localSteps: steps.slice(),
      localMax,
      localMin: 0 - negatedMin,
      unfinished: { local: anyUnsolved > 0, coarse: this.coarseFailed },
    };
  }
}

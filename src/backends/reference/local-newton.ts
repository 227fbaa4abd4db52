import type { LocalRequest, Scaling } from "../backend.js";
import { MAX_TRIALS, NOISE_LEVEL, nextStepLength, ROUNDING_FLOOR } from "../local-search.js";
import type { LocalMatrix } from "./local-matrix.js";

/** Asks for F, and perhaps J, at the subdomain's current `correction`. */
type Need = "residual" | "jacobian";

/** The global arrays that a Need is answered in. */
export interface Evaluation {
  readonly residual: Float64Array;
  readonly jacobian: Float64Array;
  /** Each residual's rounding error, as of the last Jacobian, where F is evaluated in less than float64. */
  readonly noise?: Float64Array;
}

/** Up to this many times its rounding error a residual may be noise too. */
const NOISY = 128;

/** Newton's method on one subdomain. It yields for each evaluation, so that many subdomains can share one. */
export class LocalNewton {
  readonly correction: Float64Array;
  steps = 0;
  unsolved = false;
  private readonly accepted: Float64Array;
  private readonly direction: Float64Array;

  constructor(
    readonly matrix: LocalMatrix,
    private readonly at: Evaluation,
  ) {
    this.correction = new Float64Array(matrix.unknowns.length);
    this.accepted = this.correction.slice();
    this.direction = this.correction.slice();
  }

  *solve(request: LocalRequest, scaling: Scaling): Generator<Need, void> {
    const { matrix, correction, accepted, direction } = this;
    correction.fill(0);
    this.steps = 0;
    this.unsolved = true;
    // The fall of the residual is a product of ratios, as the rows are scaled anew at each step.
    let fall = 1;
    while (this.unsolved && this.steps < Math.max(1, request.maxSteps)) {
      yield "jacobian";
      matrix.factor(this.at.jacobian, scaling.fields);
      const norm = this.norm();
      if (!Number.isFinite(norm)) break;
      for (let i = 0; i < direction.length; i++) direction[i] = -this.scaled(this.at.residual, i);
      matrix.solve(direction, scaling.fields);
      accepted.set(correction);
      this.steps++;
      if (request.maxSteps === 0 || norm === 0) {
        this.moveTo(1);
        this.unsolved = false;
        return;
      }
      const noise = this.at.noise ? this.norm(this.at.noise) || 0 : 0;
      const noisy = Math.max(NOISE_LEVEL, NOISY * noise);
      const isChopped = this.chop(scaling.stepLimits);
      const reached = yield* this.search(norm, noisy, scaling.slopes, isChopped);
      fall = isChopped ? 1 : fall * Math.min(reached / norm, 4);
      const stuck = reached <= noisy && reached > 0.5 * norm;
      this.unsolved = !(
        fall <= request.tolerance ||
        reached <= ROUNDING_FLOOR * Math.max(Number.EPSILON, noise) ||
        stuck
      );
      if (reached === Number.POSITIVE_INFINITY) break;
    }
    if (request.jacobians === "solution") {
      yield "jacobian";
      matrix.factor(this.at.jacobian, scaling.fields);
    }
  }

  /** Returns whether any entry of the direction was beyond its field's limit. */
  private chop(limits?: Float64Array): boolean {
    const { direction, matrix } = this;
    let isChopped = false;
    for (let i = 0; limits && i < direction.length; i++) {
      const limit = limits[matrix.fields[i]];
      if (limit === 0 || !(Math.abs(direction[i]) > limit)) continue;
      direction[i] = Math.sign(direction[i]) * limit;
      isChopped = true;
    }
    return isChopped;
  }

  /** Moves along the direction, and returns the residual's norm there: infinite if no length will do. */
  private *search(norm: number, noisy: number, weights: Float64Array, isChopped: boolean): Generator<Need, number> {
    const slope = this.slope(weights);
    for (let t = 1, trial = 0; trial < MAX_TRIALS; trial++) {
      this.moveTo(t);
      yield "residual";
      const reached = this.norm();
      // Near rounding noise the ratios mean nothing, and the full step is the best there is.
      const isTrusted = (reached <= noisy && t === 1) || (isChopped && Number.isFinite(reached));
      const next = isTrusted ? t : nextStepLength(t, reached / norm, this.slope(weights) / slope);
      if (next === t) return reached;
      t = next;
    }
    this.correction.set(this.accepted);
    return Number.POSITIVE_INFINITY;
  }

  private moveTo(t: number): void {
    for (let i = 0; i < this.correction.length; i++) this.correction[i] = this.accepted[i] + t * this.direction[i];
  }

  private scaled(rows: Float64Array, i: number): number {
    const scale = this.matrix.rowScales[i];
    return scale === 0 ? 0 : scale * rows[this.matrix.unknowns[i]];
  }

  private norm(rows: Float64Array = this.at.residual): number {
    let sum = 0;
    for (let i = 0; i < this.direction.length; i++) sum += this.scaled(rows, i) ** 2;
    return Math.sqrt(sum / this.direction.length);
  }

  private slope(weights: Float64Array): number {
    const { unknowns, rowScales, fields } = this.matrix;
    let sum = 0;
    for (let i = 0; i < unknowns.length; i++)
      if (rowScales[i] !== 0) sum += weights[fields[i]] * this.direction[i] * this.at.residual[unknowns[i]];
    return sum;
  }
}

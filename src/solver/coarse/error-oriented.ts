// Newton's method damped by the size of its own next correction (NLEQ-ERR: Deuflhard, 2004, section 3.3). It asks for
// no energy, and no norm that weighs a constraint against a force.
import { addScaled } from "../../linalg/arrays.js";

export interface NewtonPieces {
  /** Factors the Jacobian at z, and returns the Newton step from there. */
  step(z: Float64Array, count: number): Promise<Float64Array>;
  /** The step from z with the Jacobian last factored. */
  simplifiedStep(z: Float64Array): Promise<Float64Array>;
  /** A norm for the steps from z, of which the first is given. It is relative to the fields' sizes. */
  normAt(z: Float64Array, step: Float64Array): (step: Float64Array) => number;
}

export interface NewtonLimits {
  readonly tolerance: number;
  readonly maxSteps: number;
  /** A step of this size is taken on trust, and ends the solve. */
  readonly negligible: number;
  /** The least share of a step that is tried. Less means that the path has met a fold. */
  readonly shortest: number;
}

/** Moves z until its step has fallen by `tolerance`. Returns whether it got there. */
export async function solveByErrorOrientedNewton(
  pieces: NewtonPieces,
  z: Float64Array,
  { tolerance, maxSteps, negligible, shortest }: NewtonLimits,
): Promise<boolean> {
  const plus = (a: Float64Array, factor: number, b: Float64Array): Float64Array =>
    addScaled(a, factor, b, new Float64Array(a.length));
  const finish = (step: Float64Array): true => {
    addScaled(z, 1, step, z);
    return true;
  };
  let goal: number | undefined;
  let last: { step: Float64Array; next: Float64Array; length: number } | undefined;
  for (let count = 0; count < maxSteps; count++) {
    const step = await pieces.step(z, count);
    const norm = pieces.normAt(z, step);
    const size = norm(step);
    goal ??= tolerance * size;
    if (size <= negligible) return finish(step);
    if (!Number.isFinite(size)) return false;
    // How much the Jacobian has changed over the last step predicts how far this one can go.
    const predicted =
      last && (last.length * norm(last.step) * norm(last.next)) / (norm(plus(last.next, -1, step)) * size);
    let length = Math.min(1, predicted || 1);
    for (last = undefined; !last; ) {
      if (length < shortest) return false;
      const next = await pieces.simplifiedStep(plus(z, length, step));
      const best = (0.5 * size * length ** 2) / norm(plus(next, length - 1, step));
      if (norm(next) <= (1 - length / 4) * size) last = { step, next, length };
      else length = Math.max(0.1 * length, Math.min(0.5 * length, best || 0.25 * length));
    }
    addScaled(z, length, step, z);
    if (length === 1 && norm(last.next) <= goal) return finish(last.next);
  }
  return false;
}

/**
 * The step-length rule of local and coarse Newton solves. The WebAssembly and WGSL solvers follow the same rule.
 *
 * With the Newton step d, a trial at length t has the scaled residual norm n(t) and the slope s(t) = d.F(w + t d).
 * On a monotone problem s is an energy's derivative, and a secant on it finds the minimum where the norm alone would
 * creep. Other problems fall back on the norm.
 *
 * No one length suits all the cells at a front. So where a field has a step limit, each entry of d is first cut down to
 * it (Appleyard's chop). A step that was chopped is taken wherever F is defined, and the residual's fall counts anew.
 */

export const MAX_TRIALS = 24;

/** A solve has reached rounding noise once its scaled residual, as a root mean square, is this many epsilons. */
export const ROUNDING_FLOOR = 2;

/** A float64 residual this small may be noise too, where its terms are larger than their slopes suggest. */
export const NOISE_LEVEL = 1e-13;

/** Returns t to accept the trial, or else a shorter length to try. Both ratios are to the values at t = 0. */
export function nextStepLength(t: number, normRatio: number, slopeRatio: number): number {
  if (!Number.isFinite(normRatio)) return 0.25 * t;
  if (normRatio <= 1 - 0.7 * t) return t;
  if (slopeRatio < -0.1) return t * Math.min(0.9, Math.max(0.1, 1 / (1 - slopeRatio)));
  if (normRatio <= 1 - 1e-4 * t || (slopeRatio < 1 && normRatio <= 4)) return t;
  return 0.5 * t;
}

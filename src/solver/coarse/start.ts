import { addScaled, copy } from "../arrays.js";
import type { Effort } from "../correction.js";
import type { CoarseLevel } from "./level.js";

/** Small enough for the response to be linear, and large enough to stand clear of rounding. */
const PROBE = 1e-6;

/**
 * Carries the change from `origin` to `u`, new boundary values and their lift, across the domain by the coarse problem
 * linearised at `origin`. Newton's method would otherwise start from the steep lift, where a strong nonlinearity is at
 * its worst.
 */
export function spreadBoundaryValues(level: CoarseLevel, origin: Float64Array, u: Float64Array): void {
  const { space, solver } = level;
  const { host } = space.backend;
  const trial = space.array("corrected");
  space.clock.enter("coarse");
  space.rescale(space.norms(u).peaks);
  space.linearize(origin, true);
  const { residual, jacobian } = level.current();
  solver.factor(jacobian);
  host.residual(addScaled(origin, PROBE, addScaled(u, -1, origin, trial), trial), space.residual);
  const response = host.restrict(space.residual).map((entry, row) => (residual[row] - entry) / PROBE);
  const jumps = space.norms(addScaled(u, -1, origin, trial)).peaks;
  const sizes = space.norms(u).peaks;
  host.prolong(solver.divide(response), u, trial);
  // A singular or resonant linearisation answers out of all proportion.
  if (!space.norms(trial).peaks.every((peak, field) => peak <= 2 * (sizes[field] + jumps[field]) || sizes[field] === 0))
    return;
  host.residual(trial, space.residual);
  if (space.norms(space.residual).peaks.every(Number.isFinite)) copy(trial, u);
}

/** Moves `u` to the solution of the coarse problem about it, if there is one. The workspace is linearised at `u`. */
export async function solveCoarseFirst(level: CoarseLevel, u: Float64Array, effort: Effort): Promise<boolean> {
  const { space, solver } = level;
  space.clock.enter("coarse");
  const z = solver.zeros();
  const solved = await solver.solve(level.galerkin(u), solver.zeros(), z, level.current(), effort);
  if (solved) space.backend.host.prolong(z, u, u);
  return solved;
}

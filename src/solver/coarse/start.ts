import type { State } from "../../backends/backend.js";
import type { Effort, Iterate } from "../correction.js";
import type { CoarseLevel } from "./level.js";

/** Small enough for the response to be linear, and large enough to stand clear of rounding. */
const PROBE = 1e-6;

/**
 * Carries the change from `origin` to `u`, new boundary values and their lift, across the domain by the coarse problem
 * linearised at `origin`. Newton's method would otherwise start from the steep lift, where a strong nonlinearity is at
 * its worst.
 */
export async function spreadBoundaryValues(level: CoarseLevel, origin: State, u: State): Promise<void> {
  const { space, solver, transfers } = level;
  const { states } = space;
  const trial = space.state();
  space.clock.enter("coarse");
  const sizes = space.pooled(await space.peaks(u));
  space.rescale(sizes);
  const before = await level.linearize(origin);
  await solver.factor(before);
  states.addScaled(u, -1, origin, trial);
  const jumps = await space.peaks(trial);
  states.addScaled(origin, PROBE, trial, trial);
  const response = (await level.residual(trial)).map((entry, row) => (before.residual[row] - entry) / PROBE);
  transfers.prolong(solver.divide(response), u, trial);
  // A singular or resonant linearisation answers out of all proportion.
  const isModest = (peak: number, field: number): boolean =>
    peak <= 2 * (sizes[field] + jumps[field]) || sizes[field] === 0;
  if (!(await space.peaks(trial)).every(isModest)) return;
  if (await space.isDefinedAt(trial)) states.copy(trial, u);
}

/** Moves an iterate's state to the solution of the coarse problem about it, if there is one. */
export async function solveCoarseFirst(level: CoarseLevel, at: Iterate, effort: Effort): Promise<boolean> {
  const { space, solver } = level;
  space.clock.enter("coarse");
  const z = solver.zeros();
  const [first, patient] = [await level.restricted(at), { ...effort, needsCoarseSolution: false }];
  const solved = await solver.solve(level.galerkin(at.state), solver.zeros(), z, first, patient);
  if (solved) level.transfers.prolong(z, at.state, at.state);
  return solved;
}

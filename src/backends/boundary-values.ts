import type { CoarseSpace } from "../decomposition/coarse-space.js";
import type { Formulation } from "../problem/system.js";

/** As `Equations.imposeBoundary`, on an array of the whole problem. */
export function imposeBoundary(formulation: Formulation, u: Float64Array, spread?: CoarseSpace): boolean {
  const { fixed } = formulation.system;
  const [held, before]: number[][] = [[], []];
  for (let i = fixed.indexOf(1); i >= 0; i = fixed.indexOf(1, i + 1)) before[held.push(i) - 1] = u[i];
  formulation.imposeBoundary(u);
  if (held.every((i, k) => u[i] === before[k])) return false;
  const jump = new Float64Array(u.length);
  for (const [k, i] of held.entries()) jump[i] = u[i] - before[k];
  spread?.addLift(jump, u);
  return true;
}

/** The boundary values, as a paper's space extends them. */
export function boundaryLift(formulation: Formulation, space: CoarseSpace): Float64Array {
  const lift = new Float64Array(formulation.system.layout.size);
  formulation.imposeBoundary(lift);
  space.addBoundaryLift?.(lift);
  return lift;
}

import type { Candidate } from "../backends/select.js";
import type { Method } from "../problem/problem.js";
import type { Controls, StopReason } from "../solver/outcome.js";
import type { Workspace } from "../solver/workspace.js";

/** `cpu` factors large problems in float32. If a solve takes more steps than this, float32 may be why. */
export const SINGLE_PATIENCE = 8;

/** Past this many unknowns a process, float64 factors would not fit in WebAssembly's memory. */
const MOST_IN_DOUBLE = 2_500_000;

/** Whether the back end is `cpu` in float32, and could be opened again in float64. */
export function canWiden(space: Workspace): boolean {
  const { backend, precision } = space.backend.info();
  const fits = space.wholeSize() <= MOST_IN_DOUBLE * space.backend.team.sum(Float64Array.of(1))[0];
  return backend === "cpu" && precision === "float32" && fits;
}

/** Has the back end in use opened again in float64, at its next use. */
export function widen(candidates: Candidate[]): void {
  candidates[0] = { ...candidates[0], precision: "float64" };
}

/** Whether a solve is expected to take few steps, and yet is allowed more than float32 gets. */
export function mayOutlastSingle({ strategy, method, maxIterations }: Controls & { method: Method }): boolean {
  return strategy === "adaptive" && method !== "ras" && method !== "as" && maxIterations > SINGLE_PATIENCE;
}

/** Whether a solve that ended so in float32 should go on in float64. */
export function mayBlameSingle(reason: StopReason, { impatient }: Controls): boolean {
  return impatient ? reason === "max-iterations" : reason !== "converged" && reason !== "undefined-residual";
}

import type { Candidate } from "../backends/select.js";
import type { Magnitudes } from "../decomposition/contrast.js";
import { scattered } from "../decomposition/sampling.js";
import type { Method } from "../problem/problem.js";
import type { System } from "../problem/system.js";
import type { Controls, StopReason } from "../solver/outcome.js";
import type { Workspace } from "../solver/workspace.js";

/** `cpu` factors large problems in float32. If a solve takes more steps than this, float32 may be why. */
export const SINGLE_PATIENCE = 8;

/** Past this many unknowns a process, float64 factors would not fit in WebAssembly's memory. */
const MOST_IN_DOUBLE = 2_500_000;

/** Good conductors that float in a medium this much poorer hang on sums that float32 rounds away. */
const HIGH_CONTRAST = 1e5;
const SAMPLES = 2000;

/** Whether a field's row magnitudes differ too much for float32, going by a sample. */
export function hasHighContrast({ nodeCount, fields }: System, magnitudes: Magnitudes): boolean {
  return fields.some((_, field) => {
    const sample = magnitudes(
      Int32Array.from({ length: SAMPLES }, (_, k) => scattered(k, nodeCount) * fields.length + field),
    )
      .filter((size) => size > 0 && Number.isFinite(size))
      .sort();
    const margin = Math.floor(sample.length / 200);
    return sample[sample.length - 1 - margin] > HIGH_CONTRAST * sample[margin];
  });
}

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

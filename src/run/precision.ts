import type { Magnitudes } from "../decomposition/contrast.js";
import { scattered } from "../decomposition/sampling.js";
import type { System } from "../problem/system.js";

/** `cpu` factors large problems in float32. If a solve takes more steps than this, float32 may be why. */
export const SINGLE_PATIENCE = 8;

/** Past this many unknowns a process, float64 factors would not fit in WebAssembly's memory. */
export const MOST_IN_DOUBLE = 2_500_000;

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

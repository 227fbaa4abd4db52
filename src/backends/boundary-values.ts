import type { CoarseSpace, Jump } from "../decomposition/coarse-space.js";
import { type Formulation, putInto } from "../problem/system.js";

/** The fixed unknowns, and their present values. */
export function fixedValues(formulation: Formulation): { unknowns: Int32Array; values: Float64Array } {
  const given = new Map<number, number>();
  formulation.boundaryValues((unknown, value) => void given.set(unknown, value));
  return { unknowns: new Int32Array(given.keys()), values: new Float64Array(given.values()) };
}

/** How far each fixed unknown is from its value, unless none is off at all. `present` has a number for each. */
export function jumpTo({ unknowns, values }: ReturnType<typeof fixedValues>, present: Float64Array): Jump | undefined {
  if (values.every((value, k) => value === present[k])) return undefined;
  const jumps = new Map<number, number>();
  for (let k = 0; k < unknowns.length; k++) jumps.set(unknowns[k], values[k] - present[k]);
  return (unknown) => jumps.get(unknown) ?? 0;
}

/** The boundary values, as a paper's space extends them. */
export function boundaryLift(formulation: Formulation, space: CoarseSpace): Float64Array {
  const lift = new Float64Array(formulation.system.layout.size);
  formulation.boundaryValues(putInto(lift));
  space.addBoundaryLift?.(lift);
  return lift;
}

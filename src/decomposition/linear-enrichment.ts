// Coarse functions for vectors on any mesh: a partition of unity times linear functions (Melenk and Babuska, 1996).

import { accumulate, rowCount, transpose } from "../linalg/sparse.js";
import type { System } from "../problem/system.js";
import type { Basis } from "./algebraic/network.js";
import type { FieldView } from "./field-view.js";

/** A direction in which a function's support is this much thinner than it is long is no direction of the mesh. */
const FLAT = 1e-4;
/** A function on fewer nodes than this, for each that it would become, stays as it is. */
const FEWEST_NODES = 4;

export function needsLinearFunctions({ roles = [] }: System, field: number): boolean {
  const { vector, order, isMultiplier } = roles[field] ?? {};
  const isConstrained = order === 2 && roles.some((other) => other.isMultiplier);
  return !isMultiplier && (vector !== undefined || isConstrained);
}

/** The coarse unknowns that one function of each field becomes. */
export function enrichedWidth(system: System): number {
  return system.fields.reduce(
    (sum, _, field) => sum + (needsLinearFunctions(system, field) ? system.dimension + 1 : 1),
    0,
  );
}

type Periods = readonly (readonly number[])[];

/** Per axis, the offsets of some nodes from the first. Across a joined side, it is the short way round. */
function offsetsOf({ coordinates, dimension }: FieldView, nodes: Int32Array, periods: Periods): Float64Array[] {
  const points = coordinates as Float64Array;
  const offsets = Array.from({ length: dimension }, (_, axis) =>
    Float64Array.from(nodes, (node) => points[node * dimension + axis] - points[nodes[0] * dimension + axis]),
  );
  for (const period of periods.toSorted((a, b) => Math.hypot(...a) - Math.hypot(...b)))
    for (let k = 0; k < nodes.length; k++) {
      const along = period.reduce((sum, part, axis) => sum + part * offsets[axis][k], 0);
      const turns = Math.round(along / Math.hypot(...period) ** 2);
      for (const [axis, part] of period.entries()) offsets[axis][k] -= turns * part;
    }
  return offsets;
}

/** Those of the linear functions that are independent on a support, orthonormal under its weights. */
function orthonormal(offsets: readonly Float64Array[], weights: Float64Array): Float64Array[] {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const inner = (a: Float64Array, b: Float64Array): number =>
    a.reduce((sum, entry, k) => sum + weights[k] * entry * b[k], 0) / total;
  const longest = Math.sqrt(Math.max(...offsets.map((own) => inner(own, own))));
  const kept: Float64Array[] = [new Float64Array(weights.length).fill(1)];
  for (const own of offsets) {
    for (const earlier of kept) {
      const share = inner(own, earlier);
      for (let k = 0; k < own.length; k++) own[k] -= share * earlier[k];
    }
    const length = Math.sqrt(inner(own, own));
    if (length > FLAT * longest && weights.length >= FEWEST_NODES * (kept.length + 1))
      kept.push(own.map((entry) => entry / length));
  }
  return kept;
}

/**
 * Each function, and its products with x, y and z about its centre. Every linear field is then a sum of them, a
 * solid's rotations included, and a velocity is rich enough for a pressure with the plain functions.
 */
export function withLinearFunctions(basis: Basis, view: FieldView, periods: Periods = []): Basis {
  const supports = transpose(basis);
  const [lengths, rows, values]: number[][] = [[0], [], []];
  for (let own = 0; own < rowCount(supports); own++) {
    const [from, to] = [supports.starts[own], supports.starts[own + 1]];
    const [nodes, weights] = [supports.columns.subarray(from, to), supports.values.subarray(from, to)];
    for (const linear of orthonormal(offsetsOf(view, nodes, periods), weights)) {
      lengths.push(nodes.length);
      for (let k = 0; k < nodes.length; k++) {
        rows.push(nodes[k]);
        values.push(weights[k] * linear[k]);
      }
    }
  }
  const enriched = transpose({
    width: view.nodeCount,
    starts: accumulate(Int32Array.from(lengths)),
    columns: Int32Array.from(rows),
    values: Float64Array.from(values),
  });
  return { ...enriched, values: Float32Array.from(enriched.values) };
}

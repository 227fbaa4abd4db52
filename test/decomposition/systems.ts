/** Small systems and matrices, built without the code under test. */
import { Layout } from "../../src/problem/layout.js";

export function seeded(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

export function fromRows(rows) {
  const starts = new Int32Array(rows.length + 1);
  for (let i = 0; i < rows.length; i++) starts[i + 1] = starts[i] + rows[i].length;
  return { starts, columns: Int32Array.from(rows.flat()) };
}

export const rowOf = ({ starts, columns }, row) => [...columns.subarray(starts[row], starts[row + 1])];

/** A lattice of unit spacing whose neighbours lie across faces, or with `full` across edges and corners too. */
export function box(counts, { kind = "corners", fields = 1, full = false, isFixed = (_point, _field) => false } = {}) {
  const [nx, ny = 1, nz = 1] = counts;
  const points = Array.from({ length: nx * ny * nz }, (_, n) => [
    n % nx,
    Math.floor(n / nx) % ny,
    Math.floor(n / nx / ny),
  ]);
  const rows = points.map(([i, j, k]) => {
    const row = [];
    for (let c = Math.max(0, k - 1); c <= Math.min(nz - 1, k + 1); c++)
      for (let b = Math.max(0, j - 1); b <= Math.min(ny - 1, j + 1); b++)
        for (let a = Math.max(0, i - 1); a <= Math.min(nx - 1, i + 1); a++)
          if (full || Math.hypot(a - i, b - j, c - k) <= 1) row.push(a + nx * (b + ny * c));
    return row;
  });
  const names = Array.from({ length: fields }, (_, field) => `u${field}`);
  return {
    fields: names,
    nodeCount: points.length,
    layout: new Layout(points.length, fields),
    sets: [],
    graph: fromRows(rows),
    fixed: Uint8Array.from(points.flatMap((point) => names.map((_, field) => Number(isFixed(point, field))))),
    coordinates: Float64Array.from(points.flatMap((point) => point.slice(0, counts.length))),
    dimension: counts.length,
    lattice: { counts, kind },
  };
}

export const pointOf = ({ coordinates, dimension }, node) => [
  ...coordinates.subarray(node * dimension, (node + 1) * dimension),
];

/** The nodes of a box that `keep` picks, in a shuffled order and with no lattice. */
export function carved(system, keep = (_point) => true) {
  const random = seeded(1);
  const kept = Array.from({ length: system.nodeCount }, (_, node) => [node, random()])
    .filter(([node]) => keep(pointOf(system, node)))
    .sort((a, b) => a[1] - b[1])
    .map(([node]) => node);
  const renamed = new Map(kept.map((node, k) => [node, k]));
  const fields = system.fields.length;
  return {
    ...system,
    lattice: undefined,
    nodeCount: kept.length,
    layout: new Layout(kept.length, fields),
    graph: fromRows(
      kept.map((node) =>
        rowOf(system.graph, node)
          .flatMap((other) => renamed.get(other) ?? [])
          .sort((a, b) => a - b),
      ),
    ),
    fixed: Uint8Array.from(kept.flatMap((node) => [...system.fixed.subarray(node * fields, (node + 1) * fields)])),
    coordinates: Float64Array.from(kept.flatMap((node) => pointOf(system, node))),
  };
}

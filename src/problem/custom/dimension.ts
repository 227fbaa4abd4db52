import { type Pattern, rowCount } from "../../linalg/sparse.js";

const SAMPLES = 9;
const RADIUS = 2;

/** The exponent with which the count of nodes grows with the distance from `centre`. */
function growth({ starts, columns }: Pattern, centre: number): number {
  const ball = new Set([centre]);
  const sizes = [1];
  while (sizes.length <= 2 * RADIUS) {
    for (const node of [...ball].slice(sizes.at(-2) ?? 0))
      for (let k = starts[node]; k < starts[node + 1]; k++) ball.add(columns[k]);
    sizes.push(ball.size);
  }
  return Math.log(sizes[2 * RADIUS] / sizes[RADIUS]) / Math.log((2 * RADIUS + 0.5) / (RADIUS + 0.5));
}

/** The dimension, from 1 to 3, of the mesh that a graph is most like. */
export function estimateDimension(graph: Pattern): number {
  // Multiples of the golden ratio do not fall in step with a lattice's edges.
  const centres = Array.from({ length: SAMPLES }, (_, k) => Math.floor((((k + 1) * 0.618034) % 1) * rowCount(graph)));
  const exponents = centres.map((centre) => growth(graph, centre)).sort((a, b) => b - a);
  // Growth is slower near a boundary, so one of the highest tells best.
  return Math.max(1, Math.min(3, Math.round(exponents[1])));
}

import { factorsOf, type Order, referenceNodes, ShapeFunctions } from "./lagrange.js";
import type { Mesh, Shape } from "./mesh.js";

/** Gauss's points and weights on the unit interval, by their number. */
const GAUSS: readonly (readonly (readonly [number, number])[])[] = [
  [],
  [[0.5, 1]],
  [-1, 1].map((side) => [0.5 + side * Math.sqrt(1 / 12), 1 / 2]),
  [-1, 0, 1].map((side) => [0.5 + side * Math.sqrt(3 / 20), side ? 5 / 18 : 4 / 9]),
];

/** How far a sample is drawn in from a node, where a sound cell's Jacobian may vanish. */
const INSET = 1e-3;

/** The middle of a shape's reference cell. */
export function referenceCentre(shape: Shape): number[] {
  return factorsOf(shape).flatMap((dimension) => Array<number>(dimension).fill(1 / (dimension + 1)));
}

interface Sample {
  readonly place: readonly number[];
  readonly weight: number;
}

/** Gauss's rule on the unit cube, collapsed onto each simplex of a shape (Duffy). */
function collapsedRule(shape: Shape, count: number): Sample[] {
  let samples: Sample[] = [{ place: [], weight: 1 }];
  for (const dimension of factorsOf(shape).toReversed())
    for (let done = 0; done < dimension; done++)
      samples = samples.flatMap(({ place, weight }) => {
        const room = place.slice(0, done).reduce((left, x) => left - x, 1);
        return GAUSS[count].map(([x, share]) => ({ place: [room * x, ...place], weight: room * share * weight }));
      });
  return samples;
}

/**
 * Points and weights that integrate the Jacobian determinant of a shape exactly. At order 2 there are also points of
 * no weight beside the nodes, where a curved cell folds first.
 */
export function measureRule(shape: Shape, order: Order = 1): { points: ShapeFunctions[]; weights: number[] } {
  const centre = referenceCentre(shape);
  const isAffine = order === 1 && factorsOf(shape).length <= 1;
  const samples = isAffine
    ? [{ place: centre, weight: 1 / [1, 1, 2, 6][centre.length] }]
    : collapsedRule(shape, order + 1);
  if (order === 2 && shape !== "pyramid")
    for (const node of referenceNodes(shape, order))
      samples.push({ place: node.map((x, axis) => x + INSET * (centre[axis] - x)), weight: 0 });
  return {
    points: samples.map(({ place }) => new ShapeFunctions(shape, order).moveTo(place)),
    weights: samples.map(({ weight }) => weight),
  };
}

/** A 3 by 3 identity matrix, to hold Jacobians of any dimension in its leading block. */
export function identity(): Float64Array {
  return Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);
}

/** Sets a column to the unit vector along (x, y, z), or to zero. */
function setDirection(m: Float64Array, column: number, x: number, y: number, z: number): void {
  const length = Math.sqrt(x * x + y * y + z * z) || 1;
  m[3 * column] = x / length;
  m[3 * column + 1] = y / length;
  m[3 * column + 2] = z / length;
}

/** Fills the columns after a shell's or a segment's tangents with unit normals. */
function addNormals(m: Float64Array, tangents: number): void {
  if (tangents === 1) {
    if (Math.abs(m[2]) <= Math.abs(m[0]) + Math.abs(m[1])) setDirection(m, 1, -m[1], m[0], 0);
    else setDirection(m, 1, 0, -m[2], m[1]);
  }
  setDirection(m, 2, m[1] * m[5] - m[2] * m[4], m[2] * m[3] - m[0] * m[5], m[0] * m[4] - m[1] * m[3]);
}

/**
 * The Jacobian of the cell whose nodes start at `nodes[start]`: `out[3 * j + i]` is dx_i / dxi_j. In a shell or a network
 * unit normals make it square, so that its determinant is the ratio of measures there too.
 */
export function cellJacobian(
  mesh: Mesh,
  nodes: Int32Array,
  start: number,
  at: ShapeFunctions,
  out: Float64Array,
): void {
  const { coordinates, dimension } = mesh;
  const { gradients } = at;
  const arity = at.values.length;
  for (let i = 0; i < dimension; i++) {
    const origin = coordinates[nodes[start] * dimension + i];
    let first = 0;
    let second = 0;
    let third = 0;
    for (let k = 1; k < arity; k++) {
      const offset = coordinates[nodes[start + k] * dimension + i] - origin;
      first += offset * gradients[3 * k];
      second += offset * gradients[3 * k + 1];
      third += offset * gradients[3 * k + 2];
    }
    out[i] = first;
    if (dimension > 1) out[3 + i] = second;
    if (dimension > 2) out[6 + i] = third;
  }
  if (at.dimension < dimension) addNormals(out, at.dimension);
}

export function determinant(m: Float64Array): number {
  return m[0] * (m[4] * m[8] - m[5] * m[7]) - m[1] * (m[3] * m[8] - m[5] * m[6]) + m[2] * (m[3] * m[7] - m[4] * m[6]);
}

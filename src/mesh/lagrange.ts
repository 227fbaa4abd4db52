// Lagrange shape functions of order 1 and 2. Reference cells lie in the unit cube, with corner 0 at the origin.
import { CORNERS, type Shape } from "./mesh.js";
import { cornerLists, SHAPE_DIMENSION } from "./shapes.js";

export type Order = 1 | 2;

/** Each shape as a product of simplices of these dimensions, with its corners' places and its further nodes' corners. */
const CELLS: Readonly<Record<Exclude<Shape, "pyramid">, { factors: number[]; corners: string; further?: string }>> = {
  point: { factors: [], corners: "0" },
  segment: { factors: [1], corners: "0 1", further: "01" },
  triangle: { factors: [2], corners: "00 10 01", further: "01 12 20" },
  quadrilateral: { factors: [1, 1], corners: "00 10 11 01", further: "01 12 23 30 0123" },
  tetrahedron: { factors: [3], corners: "000 100 010 001", further: "01 12 20 30 32 31" },
  prism: {
    factors: [2, 1],
    corners: "000 100 010 001 101 011",
    further: "01 02 03 12 14 25 34 35 45 0143 0253 1254",
  },
  hexahedron: {
    factors: [1, 1, 1],
    corners: "000 100 110 010 001 101 111 011",
    further: "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567 01234567",
  },
};

/** A pyramid has no polynomial element that fits its neighbours. */
export type LagrangeShape = keyof typeof CELLS;

/** A pyramid's map is that of a hexahedron whose top corners are all one. */
function uncollapsed(shape: Shape): LagrangeShape {
  return shape === "pyramid" ? "hexahedron" : shape;
}

/** The dimensions of the simplices whose product a shape's reference cell is. */
export function factorsOf(shape: Shape): readonly number[] {
  return CELLS[uncollapsed(shape)].factors;
}

/** For each node, in Gmsh's order, the corners that it lies midway between. The corners themselves come first. */
export function nodeParents(shape: LagrangeShape, order: Order): number[][] {
  const { corners, further } = CELLS[shape];
  const own = cornerLists(corners).map((_, corner) => [corner]);
  return order === 2 && further ? [...own, ...cornerLists(further)] : own;
}

/** Where each node lies in the reference cell. */
export function referenceNodes(shape: LagrangeShape, order: Order): number[][] {
  const corners = cornerLists(CELLS[shape].corners);
  const dimension = CELLS[shape].factors.reduce((sum, factor) => sum + factor, 0);
  return nodeParents(shape, order).map((parents) =>
    Array.from({ length: dimension }, (_, axis) => parents.reduce((x, k) => x + corners[k][axis], 0) / parents.length),
  );
}

/** An affine function on the reference cell: its value at the origin, then its slope along each of three axes. */
type Affine = readonly number[];

/**
 * Silvester's form: a node at i / order along a barycentric coordinate takes i linear factors in that coordinate. Each
 * node has `order` factors per simplex.
 */
function linearFactors(shape: LagrangeShape, order: Order, node: readonly number[]): Affine[] {
  let next = 1;
  return CELLS[shape].factors.flatMap((dimension) => {
    const own = Array.from({ length: dimension }, () => next++);
    const rest = [1, ...[1, 2, 3].map((k) => (own.includes(k) ? -1 : 0))];
    const along = own.map((chosen) => [0, 1, 2, 3].map((k) => Number(k === chosen)));
    return [rest, ...along].flatMap((barycentric) => {
      const atNode = node.reduce((sum, x, axis) => sum + barycentric[axis + 1] * x, barycentric[0]);
      return Array.from({ length: order * atNode }, (_, i) =>
        barycentric.map((term, k) => (order * term - (k === 0 ? i : 0)) / (i + 1)),
      );
    });
  });
}

const factorTables = new Map<string, Float64Array>();

/** The factors of each node in turn. */
function factorTable(shape: LagrangeShape, order: Order): Float64Array {
  const key = `${shape} ${order}`;
  const table =
    factorTables.get(key) ??
    Float64Array.from(referenceNodes(shape, order).flatMap((node) => linearFactors(shape, order, node).flat()));
  factorTables.set(key, table);
  return table;
}

/** The shape functions at a point of the reference cell, with three derivatives per node. Moving allocates nothing. */
export class ShapeFunctions {
  readonly values: Float64Array;
  readonly gradients: Float64Array;
  readonly dimension: number;
  private readonly factors: Float64Array;
  private readonly numbersPerNode: number;
  private readonly isAffine: boolean;

  constructor(shape: Shape, order: Order) {
    const arity = order === 1 || shape === "pyramid" ? CORNERS[shape] : nodeParents(shape, order).length;
    this.values = new Float64Array(arity);
    this.gradients = new Float64Array(3 * arity);
    this.dimension = SHAPE_DIMENSION[shape];
    this.factors = factorTable(uncollapsed(shape), order);
    this.numbersPerNode = 4 * order * factorsOf(shape).length;
    this.isAffine = arity === this.dimension + 1;
    if (this.isAffine) this.multiplyOut(0, 0, 0);
  }

  moveTo(point: ArrayLike<number>): this {
    const { values, dimension } = this;
    if (this.isAffine) {
      values[0] = 1;
      for (let axis = 0; axis < dimension; axis++) {
        values[0] -= point[axis];
        values[axis + 1] = point[axis];
      }
    } else this.multiplyOut(point[0], dimension > 1 ? point[1] : 0, dimension > 2 ? point[2] : 0);
    return this;
  }

  private multiplyOut(x: number, y: number, z: number): void {
    const { values, gradients, factors, numbersPerNode } = this;
    values.fill(0);
    gradients.fill(0);
    // A pyramid's last node gathers the hexahedron's remaining corners.
    for (let at = 0, node = 0; at < factors.length; node = Math.min(node + 1, values.length - 1)) {
      let value = 1;
      let dx = 0;
      let dy = 0;
      let dz = 0;
      for (const end = at + numbersPerNode; at < end; at += 4) {
        const factor = factors[at] + factors[at + 1] * x + factors[at + 2] * y + factors[at + 3] * z;
        dx = dx * factor + value * factors[at + 1];
        dy = dy * factor + value * factors[at + 2];
        dz = dz * factor + value * factors[at + 3];
        value *= factor;
      }
      values[node] += value;
      gradients[3 * node] += dx;
      gradients[3 * node + 1] += dy;
      gradients[3 * node + 2] += dz;
    }
  }
}

/** Each node's shape function at a point of the reference cell, and per reference axis its slope. */
export function shapeFunctionsAt(
  shape: LagrangeShape,
  order: Order,
  point: ArrayLike<number>,
): { values: number[]; slopes: number[][] } {
  const { values, gradients, dimension } = new ShapeFunctions(shape, order).moveTo(point);
  return {
    values: [...values],
    slopes: Array.from({ length: dimension }, (_, axis) => Array.from(values, (_, node) => gradients[3 * node + axis])),
  };
}

// Lagrange shape functions of order 1 and 2. Reference cells lie in the unit cube, with corner 0 at the origin.
import type { Shape } from "./mesh.js";
import { cornerLists } from "./shapes.js";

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

/** The dimensions of the simplices whose product a shape is. */
export function factorsOf(shape: LagrangeShape): readonly number[] {
  return CELLS[shape].factors;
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

/** A function of one barycentric coordinate, with its slope by each reference axis. */
interface Factor {
  readonly value: number;
  readonly slopes: readonly number[];
}

/** Silvester's form: a node at i / order along a barycentric coordinate takes i linear factors in that coordinate. */
function linearFactors(
  shape: LagrangeShape,
  order: Order,
  node: readonly number[],
  point: ArrayLike<number>,
): Factor[] {
  let next = 0;
  return CELLS[shape].factors.flatMap((dimension) => {
    const own = Array.from({ length: dimension }, () => next++);
    const rest = { offset: 1, slopes: node.map((_, axis) => (own.includes(axis) ? -1 : 0)) };
    const along = own.map((chosen) => ({ offset: 0, slopes: node.map((_, axis) => Number(axis === chosen)) }));
    return [rest, ...along].flatMap(({ offset, slopes }) => {
      const at = (place: ArrayLike<number>): number => slopes.reduce((sum, d, axis) => sum + d * place[axis], offset);
      return Array.from({ length: order * at(node) }, (_, k) => ({
        value: (order * at(point) - k) / (k + 1),
        slopes: slopes.map((slope) => (order * slope) / (k + 1)),
      }));
    });
  });
}

/** Each node's shape function at a point of the reference cell, and per reference axis its slope. */
export function shapeFunctionsAt(
  shape: LagrangeShape,
  order: Order,
  point: ArrayLike<number>,
): { values: number[]; slopes: number[][] } {
  const nodes = referenceNodes(shape, order);
  const products = nodes.map((node) => linearFactors(shape, order, node, point));
  const without = (factors: readonly Factor[], left: number): number =>
    factors.reduce((product, { value }, k) => (k === left ? product : product * value), 1);
  return {
    values: products.map((factors) => without(factors, -1)),
    slopes: nodes[0].map((_, axis) =>
      products.map((factors) => factors.reduce((sum, { slopes }, k) => sum + slopes[axis] * without(factors, k), 0)),
    ),
  };
}

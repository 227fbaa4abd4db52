import { boxMesh, twiceAsFine } from "./box.js";
import { nodesOf, pickNodes } from "./elements.js";
import { type LagrangeShape, referenceNodes } from "./lagrange.js";
import { type CellBlock, CORNERS, cellDimension, type Mesh, type Shape } from "./mesh.js";

/** The pieces that are left of a quadratic cell when a half-size copy of it is cut off at each corner. */
const MIDDLES: Partial<Record<Shape, number[]>> = {
  triangle: [3, 4, 5],
  tetrahedron: [6, 9, 4, 5, 6, 9, 5, 8, 6, 9, 8, 7, 6, 9, 7, 4],
  prism: [6, 9, 7, 15, 17, 16, 15, 17, 16, 12, 14, 13],
};

/** The corners of each piece in turn, among the nodes of a quadratic cell. All have the cell's orientation. */
function piecesOf(shape: Shape): number[] {
  const places = referenceNodes(shape as LagrangeShape, 2);
  const corners = places.slice(0, CORNERS[shape]);
  const between = (a: number[], b: number[]): number =>
    places.findIndex((place) => place.every((x, axis) => 2 * x === a[axis] + b[axis]));
  return [...corners.flatMap((a) => corners.map((b) => between(a, b))), ...(MIDDLES[shape] ?? [])];
}

function cutUp(block: CellBlock): CellBlock {
  const { nodes, arity } = nodesOf(block);
  return { shape: block.shape, nodes: pickNodes(nodes, arity, piecesOf(block.shape)) };
}

/** The linear mesh on the same nodes, with each quadratic cell cut into 2, 4 or 8. A linear mesh is its own. */
export function subdivided(mesh: Mesh): Mesh {
  const { order, isCurved: _, periodic, ...common } = mesh;
  if (order !== 2) return mesh;
  const rest = periodic ? { ...common, periodic: { ...periodic, boundary: periodic.boundary.map(cutUp) } } : common;
  if (mesh.box) {
    const cut = CORNERS[mesh.blocks[0].shape] === mesh.dimension + 1 ? "simplices" : "whole";
    return { ...rest, ...boxMesh(twiceAsFine(mesh.box), cut) };
  }
  const pieces = 2 ** cellDimension(mesh);
  const groups = mesh.groups.map((group) => ({
    ...group,
    blocks: group.blocks.map(cutUp),
    cells: new Int32Array(pieces * group.cells.length).map(
      (_, k) => pieces * group.cells[Math.floor(k / pieces)] + (k % pieces),
    ),
  }));
  return { ...rest, blocks: mesh.blocks.map(cutUp), groups };
}

import { merge } from "../common/merge.js";
import { type Axis, Translates, withCorners } from "../common/translates.js";
import { quadraticParents } from "./elements.js";
import type { Order } from "./lagrange.js";
import type { Box, CellBlock, Mesh, MeshGroup, Shape } from "./mesh.js";
import { latticePoints, type Ticks } from "./points.js";
import { cornerLists } from "./shapes.js";

/** The names of a box's low and high sides along each axis. */
export const SIDES = [
  ["left", "right"],
  ["bottom", "top"],
  ["back", "front"],
] as const;

type Cut = "simplices" | "whole";

/** The pieces of a unit cube of each dimension. Bit `a` of a corner is its coordinate along axis `a`. */
const PIECES: Record<Cut, readonly (readonly [Shape, string])[]> = {
  simplices: [
    ["point", "0"],
    ["segment", "01"],
    ["triangle", "013 023"],
    ["tetrahedron", "0137 0157 0237 0267 0457 0467"],
  ],
  whole: [
    ["point", "0"],
    ["segment", "01"],
    ["quadrilateral", "0132"],
    ["hexahedron", "01324576"],
  ],
};

function latticeBlocks(firstNode: number, axes: readonly Axis[], cut: Cut, order: Order): CellBlock[] {
  const [shape, pieces] = PIECES[cut][axes.length];
  const nodeOf = (corner: number): number =>
    axes.reduce((node, { stride }, axis) => node + ((corner >> axis) & 1) * stride, firstNode);
  return cornerLists(pieces).map((piece) => {
    const corners = piece.map(nodeOf);
    if (order === 1 || shape === "point") return withCorners(new Translates(corners, axes), { shape });
    const nodes = quadraticParents(shape).map((own) => own.reduce((sum, k) => sum + corners[k], 0) / own.length);
    const quadratic = withCorners(new Translates(nodes, axes), {});
    return withCorners(new Translates(corners, axes), { shape, quadratic });
  });
}

/** The box whose corners are the nodes of this one's quadratic mesh. */
export function twiceAsFine(box: Box): Box {
  return { ...box, cells: box.cells.map((count) => 2 * count) };
}

/** The ticks at the cells' corners or, with an `inset` of a half, at their centres. */
export function boxTicks({ origin, size, cells }: Box, inset: 0 | 0.5 = 0): Ticks {
  return cells.map((count, axis) =>
    new Float64Array(count + 1 - 2 * inset).map((_, i) => origin[axis] + (size[axis] * (i + inset)) / count),
  );
}

/**
 * The mesh of a box, with its sides as groups. `"simplices"` cuts each cell around the diagonal from its lowest corner
 * to its highest; the corners of each simplex walk from the one to the other, an axis at a time.
 */
export function boxMesh(box: Box, cut: Cut, order: Order = 1): Mesh {
  const dimension = box.cells.length;
  const axes = box.cells.map((cells, axis) => ({
    cells,
    stride: box.cells.slice(0, axis).reduce((stride, count) => stride * (order * count + 1), order),
  }));
  const groups = axes.flatMap(({ cells, stride }, axis): MeshGroup[] =>
    SIDES[axis].map((name, high) => ({
      name,
      dimension: dimension - 1,
      blocks: latticeBlocks(high * cells * stride, axes.toSpliced(axis, 1), cut, order),
      cells: new Int32Array(0),
    })),
  );
  const points = latticePoints(boxTicks(order === 2 ? twiceAsFine(box) : box));
  const blocks = latticeBlocks(0, axes, cut, order);
  return merge(points, { blocks, groups, box, ...(order === 2 && { order }) });
}

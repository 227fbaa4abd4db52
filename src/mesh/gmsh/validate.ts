import { InputError } from "../../common/errors.js";
import { boundsOf, cellMeasures, formatPoint } from "../geometry.js";
import { type CellBlock, CORNERS, type Mesh } from "../mesh.js";

/** How thick a flat mesh may be, relative to its width. CAD kernels leave noise of about this size. */
const FLATNESS = 1e-7;

/** What to do about a file whose elements stop at `dimension` although its geometry may go higher. */
export function missingCellsAdvice(dimension: number): string {
  const [group, flag] = [
    ["Physical Curve, Physical Surface or Physical Volume", "-1, -2 or -3"],
    ["Physical Surface", "-2"],
    ["Physical Volume", "-3"],
  ][dimension];
  return (
    "Once a physical group is defined, Gmsh saves only the elements in groups: " +
    `add a ${group} for the domain, and mesh it with gmsh ${flag}.`
  );
}

/** The leading `dimension` coordinates of each node, provided that the others are constant. */
export function flatCoordinates(positions: Float64Array, dimension: number): Float64Array {
  if (dimension === 3) return positions;
  const { min, max } = boundsOf(positions, 3);
  const extents = max.map((high, axis) => high - min[axis]);
  const thick = extents.findIndex((extent, axis) => axis >= dimension && extent > FLATNESS * Math.max(...extents));
  if (thick >= 0) {
    const need =
      dimension === 2
        ? "a 2D mesh must be planar, at constant z"
        : "the file holds only curves, and a 1D mesh must be straight, along x";
    const inOtherPlane = dimension === 2 && Math.min(extents[0], extents[1]) <= FLATNESS * extents[2];
    throw new InputError(
      `${need}, but ${"xyz"[thick]} runs from ${min[thick]} to ${max[thick]}. ` +
        (inOtherPlane ? "Rotate it into the x-y plane. " : "") +
        `Is it the boundary of a ${dimension + 1}D domain? ${missingCellsAdvice(dimension)}`,
    );
  }
  const coordinates = new Float64Array((positions.length / 3) * dimension);
  for (let from = 0, to = 0; from < positions.length; from += 3)
    for (let axis = 0; axis < dimension; axis++) coordinates[to++] = positions[from + axis];
  return coordinates;
}

function describeCell({ coordinates, dimension }: Mesh, { shape, nodes }: CellBlock, cell: number): string {
  const corners = Array.from(nodes.subarray(cell * CORNERS[shape], (cell + 1) * CORNERS[shape]), (node) =>
    formatPoint(coordinates.subarray(node * dimension, (node + 1) * dimension)),
  );
  return `the ${shape} with corners ${corners.join(", ")}`;
}

/** Refuses cells of zero measure, and warns of those that fold over themselves. */
export function checkCells(mesh: Mesh, warn: (message: string) => void): void {
  for (const block of mesh.blocks) {
    const { measures, tangled } = cellMeasures(mesh, block);
    const flat = measures.indexOf(0);
    if (flat >= 0) {
      const measure = ["length", "area", "volume"][mesh.dimension - 1];
      throw new InputError(`${describeCell(mesh, block, flat)} is degenerate: it has zero ${measure}.`);
    }
    const folded = tangled.indexOf(1);
    if (folded >= 0) warn(`${describeCell(mesh, block, folded)} folds over itself, so results near it are unreliable.`);
  }
}

import { InputError } from "../../common/errors.js";
import { cellMeasures, formatPoint, positionOf } from "../geometry.js";
import { type CellBlock, CORNERS, cellDimension, type Mesh } from "../mesh.js";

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

function describeCell(mesh: Mesh, { shape, nodes }: CellBlock, cell: number): string {
  const corners = Array.from(nodes.subarray(cell * CORNERS[shape], (cell + 1) * CORNERS[shape]), (node) =>
    formatPoint(positionOf(mesh, node)),
  );
  return `the ${shape} with corners ${corners.join(", ")}`;
}

/** Refuses cells of zero measure, and warns of those that fold over themselves. */
export function checkCells(mesh: Mesh, warn: (message: string) => void): void {
  for (const block of mesh.blocks) {
    const { measures, tangled } = cellMeasures(mesh, block);
    const flat = measures.indexOf(0);
    if (flat >= 0) {
      const measure = ["length", "area", "volume"][cellDimension(mesh) - 1];
      throw new InputError(`${describeCell(mesh, block, flat)} is degenerate: it has zero ${measure}.`);
    }
    const folded = tangled.indexOf(1);
    if (folded >= 0) warn(`${describeCell(mesh, block, folded)} folds over itself, so results near it are unreliable.`);
  }
}

import { InputError } from "../../common/errors.js";
import { blockOf, nodesOf, orderOf } from "../elements.js";
import { cellMeasures, formatPoint, positionOf } from "../geometry.js";
import { blockSize, type CellBlock, CORNERS, cellCount, cellDimension, type Mesh, type Shape } from "../mesh.js";

/** The measures are not kept, so one small array serves a large mesh. */
const CELLS_AT_ONCE = 2 ** 16;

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

function inRuns(block: CellBlock, length: number): CellBlock[] {
  const { nodes, arity } = nodesOf(block);
  return Array.from({ length: Math.ceil(blockSize(block) / length) }, (_, run) =>
    blockOf(block.shape, orderOf(block), nodes.subarray(run * length * arity, (run + 1) * length * arity)),
  );
}

/** Refuses cells of zero measure, and warns of those that fold over themselves. */
export function checkCells(mesh: Mesh, warn: (message: string) => void): void {
  const room = new Float64Array(Math.min(CELLS_AT_ONCE, cellCount(mesh)));
  const warned = new Set<Shape>();
  for (const block of mesh.blocks.flatMap((whole) => inRuns(whole, CELLS_AT_ONCE))) {
    const { measures, tangled } = cellMeasures(mesh, block, room.subarray(0, blockSize(block)));
    const flat = measures.indexOf(0);
    if (flat >= 0) {
      const measure = ["length", "area", "volume"][cellDimension(mesh) - 1];
      throw new InputError(`${describeCell(mesh, block, flat)} is degenerate: it has zero ${measure}.`);
    }
    const folded = tangled.indexOf(1);
    if (folded < 0 || warned.has(block.shape)) continue;
    warned.add(block.shape);
    warn(`${describeCell(mesh, block, folded)} folds over itself, so results near it are unreliable.`);
  }
}

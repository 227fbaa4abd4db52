import { productOf } from "../common/numbers.js";
import type { SparseMatrix } from "../linalg/sparse.js";
import { Layout } from "../problem/layout.js";
import type { Lattice, System } from "../problem/system.js";
import { blockStarts, cellCounts } from "./blocks.js";
import type { CoarseSpace, Jump } from "./coarse-space.js";

/** In 1D finite volumes, a field's boundary value at the lower or upper end, if it has one there. */
type EndValue = (field: number, end: 0 | 1) => number | undefined;

/** The paper's coarse space. Its unknowns are the free ones of a box with one cell per subdomain, in their order. */
type PaperSpace = CoarseSpace & Required<Pick<CoarseSpace, "sampling" | "addBoundaryLift">>;

type Visit = (column: number, weight: number) => void;

/** The matrix whose rows `row` spells out, in at most `room` entries. */
function byRows(rows: number, width: number, room: number, row: (index: number, visit: Visit) => void): SparseMatrix {
  const [starts, columns, values] = [new Int32Array(rows + 1), new Int32Array(room), new Float64Array(room)];
  let used = 0;
  const visit: Visit = (column, weight) => {
    if (column < 0 || weight === 0) return;
    columns[used] = column;
    values[used++] = weight;
  };
  for (let index = 0; index < rows; index++) {
    row(index, visit);
    starts[index + 1] = used;
  }
  return { width, starts, columns: columns.subarray(0, used), values: values.subarray(0, used) };
}

const single = (matrix: SparseMatrix): SparseMatrix<Float32Array> => ({
  ...matrix,
  values: Float32Array.from(matrix.values),
});

/** The weights of the block corners, named by their fine nodes, at each node. Blocks are cut as a box's cells are. */
function cornerWeights(lattice: Lattice, blocks: readonly number[]): SparseMatrix {
  const { counts } = lattice;
  const nodes = productOf(counts);
  const axes = cellCounts(lattice).map((cells, axis) => {
    const lines = [...blockStarts(cells, blocks[axis]), cells];
    const below = new Int32Array(cells + 1);
    for (let block = 0; block < blocks[axis]; block++) below.fill(block, lines[block]);
    const stride = productOf(counts.slice(0, axis));
    return { lines, below, stride, along: 0, across: 0 };
  });
  return byRows(nodes, nodes, nodes * (axes.length + 1), (node, visit) => {
    let corner = 0;
    for (const axis of axes) {
      const { lines, below, stride } = axis;
      const index = Math.floor(node / stride) % below.length;
      const [from, to] = [lines[below[index]], lines[below[index] + 1]];
      corner += from * stride;
      axis.along = (index - from) / (to - from);
      axis.across = (to - from) * stride;
    }
    // The node's simplex leads from the lowest corner to the highest, along the axis of the largest coordinate first.
    let rest = 1;
    for (const { along, across } of axes.sort((a, b) => b.along - a.along)) {
      visit(corner, rest - along);
      corner += across;
      rest = along;
    }
    visit(corner, rest);
  });
}

/** Linear elements on the subdomains' corners, with injection as R0. */
function cornerSpace({ fixed, layout }: System, lattice: Lattice, blocks: readonly number[]): PaperSpace {
  const { fieldOf } = layout;
  const { starts, columns, values } = cornerWeights(lattice, blocks);
  const columnOf = new Int32Array(fixed.length).fill(-1);
  const unknowns: number[] = [];
  for (let unknown = 0; unknown < fixed.length; unknown++) {
    const node = layout.nodeOf(unknown);
    if (!fixed[unknown] && columns[starts[node]] === node) columnOf[unknown] = unknowns.push(unknown) - 1;
  }
  const forEachCorner = (unknown: number, visit: Visit): void => {
    const node = layout.nodeOf(unknown);
    if (fixed[unknown]) return;
    for (let k = starts[node]; k < starts[node + 1]; k++)
      visit(layout.unknown(columns[k], fieldOf[unknown]), values[k]);
  };
  const addLift = (jump: Jump, u: Float64Array): void => {
    let unknown = 0;
    const add: Visit = (corner, weight) => {
      if (fixed[corner]) u[unknown] += weight * jump(corner);
    };
    for (; unknown < fixed.length; unknown++) forEachCorner(unknown, add);
  };
  const prolongation = byRows(fixed.length, unknowns.length, values.length * layout.fieldCount, (unknown, visit) =>
    forEachCorner(unknown, (corner, weight) => visit(columnOf[corner], weight)),
  );
  return {
    prolongation: single(prolongation),
    fields: Int32Array.from(unknowns, (unknown) => fieldOf[unknown]),
    sampling: byRows(unknowns.length, fixed.length, unknowns.length, (row, visit) => visit(unknowns[row], 1)),
    addLift,
    addBoundaryLift: (u) => addLift((corner) => u[corner], u),
  };
}

/** Linear through the centres of the coarse cells and on to the boundary values, with the cells' means as R0. */
function centreSpace({ nodeCount, layout, fields: names }: System, blocks: number, endValue: EndValue): PaperSpace {
  const coarse = new Layout(blocks, layout.fieldCount);
  const edges = [...blockStarts(nodeCount, blocks), nodeCount];
  const knots = [0, ...edges.slice(1).map((edge, block) => (edges[block] + edge) / 2), nodeCount];
  const below = new Int32Array(nodeCount);
  for (let knot = 1; knot <= blocks; knot++) below.fill(knot, Math.floor(knots[knot]));
  const along = (cell: number): number =>
    (cell + 0.5 - knots[below[cell]]) / (knots[below[cell] + 1] - knots[below[cell]]);
  const endValues = (): (number | undefined)[][] => names.map((_, field) => [endValue(field, 0), endValue(field, 1)]);
  const ends = endValues();
  const [unknowns, width] = [layout.size, coarse.size];
  const prolongation = byRows(unknowns, width, 2 * unknowns, (unknown, visit) => {
    const [cell, field] = [layout.nodeOf(unknown), layout.fieldOf[unknown]];
    const [knot, share] = [below[cell], along(cell)];
    // Towards an end with no boundary value, the function stays level.
    if (knot > 0)
      visit(coarse.unknown(knot - 1, field), knot === blocks && ends[field][1] === undefined ? 1 : 1 - share);
    if (knot < blocks) visit(coarse.unknown(knot, field), knot === 0 && ends[field][0] === undefined ? 1 : share);
  });
  return {
    prolongation: single(prolongation),
    fields: Int32Array.from(coarse.fieldOf),
    sampling: byRows(width, unknowns, unknowns, (row, visit) => {
      const [from, to] = edges.slice(coarse.nodeOf(row));
      for (let cell = from; cell < to; cell++) visit(layout.unknown(cell, coarse.fieldOf[row]), 1 / (to - from));
    }),
    // Finite volumes have no fixed unknowns, and so no jump.
    addLift: () => undefined,
    addBoundaryLift(u): void {
      for (const [field, [lower = 0, upper = 0]] of endValues().entries())
        for (let cell = 0; cell < nodeCount; cell++) {
          if (below[cell] === 0) u[layout.unknown(cell, field)] += (1 - along(cell)) * lower;
          if (below[cell] === blocks) u[layout.unknown(cell, field)] += along(cell) * upper;
        }
    },
  };
}

/** The paper has a coarse space for the blocks of a box: with finite elements, and with finite volumes in 1D. */
export function paperSpace(system: System, blocks?: readonly number[], endValue?: EndValue): PaperSpace | undefined {
  const { lattice } = system;
  if (!lattice || !blocks) return undefined;
  if (lattice.kind === "corners") return cornerSpace(system, lattice, blocks);
  return blocks.length === 1 && endValue ? centreSpace(system, blocks[0], endValue) : undefined;
}

// Coarse functions on a box with quadratic elements or joined sides: products of splines along its axes.
import { productOf } from "../common/numbers.js";
import { accumulate, type SparseMatrix } from "../linalg/sparse.js";
import type { BoxGrid, System } from "../problem/system.js";
import { blockStarts } from "./blocks.js";
import type { CoarseSpace } from "./coarse-space.js";

/** The Lagrange functions of some degree between the cuts along one axis. */
interface Axis {
  /** For each function, a fine node at or beside the point where it is 1. */
  readonly homes: readonly number[];
  /** For each fine node, the functions that are not zero there, and their values. */
  readonly rows: readonly (readonly (readonly [number, number])[])[];
}

function coarseAxis({ cells, counts, order, wraps }: BoxGrid, axis: number, blocks: number, degree: number): Axis {
  const count = counts[axis];
  const cuts = [...blockStarts(cells[axis], blocks).map((cell) => order * cell), wraps[axis] ? count : count - 1];
  const homes: number[] = [];
  const rows: [number, number][][] = [];
  for (let block = 0; block < blocks; block++) {
    const [from, to] = [cuts[block], cuts[block + 1]];
    const knots = [...new Set([from, degree === 2 ? (from + to) >> 1 : from, to])];
    const first = homes.length;
    homes.push(...knots.slice(0, -1));
    for (let node = from; node <= to; node++)
      rows[node] = knots
        .map((knot, k): [number, number] => [
          wraps[axis] && knot === count ? 0 : first + k,
          productOf(knots.map((other) => (other === knot ? 1 : (node - other) / (knot - other)))),
        ])
        .filter(([, value]) => value !== 0);
  }
  if (!wraps[axis] && homes.at(-1) !== count - 1) homes.push(count - 1);
  return { homes, rows };
}

/** Calls `visit` with each product of the axes' functions that is not zero at a node, by its number with x fastest. */
function forEachProduct(
  axes: readonly Axis[],
  counts: readonly number[],
  node: number,
  visit: (product: number, value: number) => void,
): void {
  const [x, y, z] = [0, 1, 2].map(
    (axis) => axes[axis]?.rows[Math.floor(node / productOf(counts.slice(0, axis))) % counts[axis]] ?? [[0, 1]],
  );
  const [nx, ny = 1] = axes.map(({ homes }) => homes.length);
  for (const [k, c] of z) for (const [j, b] of y) for (const [i, a] of x) visit(i + nx * (j + ny * k), a * b * c);
}

/**
 * Each field has elements of its own order on the blocks. So a Taylor-Hood pair stays one, and is stable, and every
 * component of a solid has the linear functions that its rotations are made of.
 */
export function boxSpace(system: System, grid: BoxGrid, blocks: readonly number[]): CoarseSpace {
  const { layout, fixed, roles } = system;
  const { counts } = grid;
  const hasMultiplier = roles?.some(({ isMultiplier }) => isMultiplier);
  const fields: number[] = [];
  const ofFields = system.fields.map((_, field) => {
    const role = roles?.[field];
    const isRich = role && !role.isMultiplier && (role.order === 2 || hasMultiplier);
    const axes = blocks.map((along, axis) => coarseAxis(grid, axis, along, isRich ? 2 : 1));
    const homes = axes.reduceRight(
      (nodes, { homes }, axis) => nodes.flatMap((node) => homes.map((home) => node * counts[axis] + home)),
      [0],
    );
    const unknowns = homes.map((node) => layout.unknown(node, field));
    const isHeld = (unknown: number): boolean => fixed[unknown] === 1 && !system.pins?.includes(unknown);
    return {
      axes,
      unknowns,
      columns: unknowns.map((unknown) => (isHeld(unknown) || role?.isHyperbolic ? -1 : fields.push(field) - 1)),
    };
  });
  const forEachEntry = (visit: (row: number, column: number, home: number, value: number) => void): void => {
    for (let node = 0, row = 0; node < layout.nodeCount; node++)
      for (const field of layout.fieldsAt(node)) {
        const { axes, columns, unknowns } = ofFields[field];
        if (!fixed[row]) forEachProduct(axes, counts, node, (k, value) => visit(row, columns[k], unknowns[k], value));
        row++;
      }
  };
  const [starts, columns, values]: [Int32Array, number[], number[]] = [new Int32Array(layout.size + 1), [], []];
  forEachEntry((row, column, _home, value) => {
    if (column < 0) return;
    // Along a joined axis of one block, a function meets itself.
    const twin = columns.indexOf(column, columns.length - starts[row + 1]);
    if (twin >= 0) values[twin] += value;
    else {
      columns.push(column);
      values.push(value);
      starts[row + 1]++;
    }
  });
  const prolongation: SparseMatrix<Float32Array> = {
    width: fields.length,
    starts: accumulate(starts),
    columns: Int32Array.from(columns),
    values: Float32Array.from(values),
  };
  return {
    prolongation,
    fields: Int32Array.from(fields),
    addLift: (jump, u) =>
      forEachEntry((row, column, home, value) => {
        if (column < 0) u[row] += value * jump(home);
      }),
  };
}

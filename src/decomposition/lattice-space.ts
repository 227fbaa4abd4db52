import { InputError } from "../common/errors.js";
import { addProduct, type SparseMatrix } from "../linalg/sparse.js";
import type { Lattice, System } from "../problem/system.js";
import { blockStarts, cellCounts } from "./blocks.js";
import type { CoarseSpace } from "./coarse-space.js";

interface Axis {
  /** The fine nodes that the coarse lines pass through. */
  readonly lines: readonly number[];
  /** For each fine node, the last line not past it, and the weight of the next line. */
  readonly below: Int32Array;
  readonly weights: Float64Array;
}

/** Multilinear hats on a grid of `coarseCells` whose lines are the cuts between that many blocks. */
export function latticeSpace(system: System, coarseCells: readonly number[]): CoarseSpace {
  const { lattice, fixed } = system;
  if (!lattice) throw new InputError("a coarse grid needs a box");
  const axes = [0, 1, 2].map((axis) => coarseAxis(lattice, axis, coarseCells[axis] ?? 1));
  const fieldCount = system.fields.length;
  const [x, y, z] = axes;
  const columnOf = new Int32Array(x.lines.length * y.lines.length * z.lines.length * fieldCount).fill(-1);
  const fixedUnknownOf = columnOf.slice();
  const fields: number[] = [];
  let hat = 0;
  for (const k of z.lines)
    for (const j of y.lines)
      for (const i of x.lines)
        for (let field = 0; field < fieldCount; field++, hat++) {
          const unknown = (i + x.below.length * (j + y.below.length * k)) * fieldCount + field;
          if (fixed[unknown]) fixedUnknownOf[hat] = unknown;
          else columnOf[hat] = fields.push(field) - 1;
        }
  let lift: SparseMatrix<Float32Array> | undefined;
  return {
    prolongation: hatMatrix(system, axes, columnOf, fields.length),
    fields: Int32Array.from(fields),
    addLift(jump: Float64Array, u: Float64Array): void {
      lift ??= hatMatrix(system, axes, fixedUnknownOf, fixed.length);
      addProduct(lift, jump, u);
    },
  };
}

function coarseAxis(lattice: Lattice, axis: number, coarseCells: number): Axis {
  const count = lattice.counts[axis] ?? 1;
  const cells = cellCounts(lattice)[axis] ?? 1;
  const lines = [...new Set([...blockStarts(cells, Math.min(cells, coarseCells)), count - 1])];
  const below = new Int32Array(count).fill(lines.length - 1);
  const weights = new Float64Array(count);
  for (let line = 0; line + 1 < lines.length; line++)
    for (let i = lines[line]; i < lines[line + 1]; i++) {
      below[i] = line;
      weights[i] = (i - lines[line]) / (lines[line + 1] - lines[line]);
    }
  return { lines, below, weights };
}

/** The values at the free unknowns of those hats that `columnOf` gives a column. */
function hatMatrix(system: System, [x, y, z]: Axis[], columnOf: Int32Array, width: number): SparseMatrix<Float32Array> {
  const { fixed } = system;
  const fieldCount = system.fields.length;
  const room = [x, y, z].reduce((product, axis) => product * (2 * axis.below.length - axis.lines.length), fieldCount);
  const starts = new Int32Array(fixed.length + 1);
  const columns = new Int32Array(room);
  const values = new Float32Array(room);
  // The coarse lines along x that bear on one fine line: their first hats and their weights.
  const firsts = new Int32Array(4);
  const shares = new Float64Array(4);
  const writeLine = (firstRow: number, bearing: number): void => {
    const { below, weights } = x;
    let used = starts[firstRow];
    for (let i = 0, row = firstRow; i < below.length; i++)
      for (let field = 0; field < fieldCount; field++) {
        const weight = weights[i];
        for (let b = 0; b < bearing && fixed[row] === 0; b++) {
          const hat = firsts[b] + below[i] * fieldCount + field;
          if (columnOf[hat] >= 0) {
            columns[used] = columnOf[hat];
            values[used++] = shares[b] * (1 - weight);
          }
          if (weight > 0 && columnOf[hat + fieldCount] >= 0) {
            columns[used] = columnOf[hat + fieldCount];
            values[used++] = shares[b] * weight;
          }
        }
        starts[++row] = used;
      }
  };
  for (let k = 0; k < z.below.length; k++)
    for (let j = 0; j < y.below.length; j++) {
      let bearing = 0;
      for (let corner = 0; corner < 4; corner++) {
        const [up, out] = [corner & 1, corner >> 1];
        const share = (up ? y.weights[j] : 1 - y.weights[j]) * (out ? z.weights[k] : 1 - z.weights[k]);
        if (share === 0) continue;
        firsts[bearing] = (y.below[j] + up + y.lines.length * (z.below[k] + out)) * x.lines.length * fieldCount;
        shares[bearing++] = share;
      }
      writeLine((j + y.below.length * k) * x.below.length * fieldCount, bearing);
    }
  const used = starts[fixed.length];
  return { width, starts, columns: columns.subarray(0, used), values: values.subarray(0, used) };
}

import { InputError } from "../common/errors.js";
import { once } from "../common/once.js";
import type { SparseMatrix } from "../linalg/sparse.js";
import type { Lattice, System } from "../problem/system.js";
import { blockStarts, cellCounts } from "./blocks.js";
import type { CoarseRows, CoarseSpace, HatAxis, Jump } from "./coarse-space.js";
import type { Window } from "./window.js";

/**
 * Multilinear hats on a grid of `coarseCells` whose lines are the cuts between that many blocks. Every node of a
 * lattice holds every field, so the rows are written in one sweep.
 */
export function latticeSpace(system: System, coarseCells: readonly number[]): CoarseSpace {
  const { lattice, fixed, layout } = system;
  if (!lattice) throw new InputError("a coarse grid needs a box");
  const axes = [0, 1, 2].map((axis) => coarseAxis(lattice, axis, coarseCells[axis] ?? 1));
  const fieldCount = system.fields.length;
  const [x, y, z] = axes;
  const columnOf = new Int32Array(x.lines.length * y.lines.length * z.lines.length * fieldCount).fill(-1);
  const heldHats: { unknown: number; field: number; home: number[] }[] = [];
  const fields: number[] = [];
  let hat = 0;
  for (const k of z.lines)
    for (const j of y.lines)
      for (const i of x.lines)
        for (let field = 0; field < fieldCount; field++, hat++) {
          if (system.roles?.[field].isHyperbolic) continue;
          const unknown = layout.unknown(i + x.below.length * (j + y.below.length * k), field);
          if (fixed[unknown]) heldHats.push({ unknown, field, home: [i, j, k] });
          else columnOf[hat] = fields.push(field) - 1;
        }
  const whole = { from: [0], counts: lattice.counts };
  const prolongationOn = (window: Window, flags: Uint8Array): SparseMatrix<Float32Array> => ({
    width: fields.length,
    ...hatRows(flags, fieldCount, axes, window, columnOf),
  });
  const addLiftOn = (window: Window, flags: Uint8Array, jump: Jump, u: Float64Array): void => {
    for (const { unknown, field, home } of heldHats) {
      const profiles = axes.map((own, axis) =>
        hatProfile(own, home[axis], window.from[axis] ?? 0, window.counts[axis] ?? 1),
      );
      addHat(profiles, jump(unknown), { window, flags, field, fieldCount }, u);
    }
  };
  const prolongation = once(() => prolongationOn(whole, fixed));
  return {
    get prolongation(): SparseMatrix<Float32Array> {
      return prolongation();
    },
    prolongationOn,
    hats: { axes, columnOf },
    fields: Int32Array.from(fields),
    addLift: (jump, u) => addLiftOn(whole, fixed, jump, u),
    addLiftOn,
  };
}

function coarseAxis(lattice: Lattice, axis: number, coarseCells: number): HatAxis {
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

/** The hats that are not zero on one fine line between two coarse ones, for each field. */
interface Stretch {
  /** In the window's numbers. Only the nodes `from` this many further on, and short of `to`, lie in the window. */
  firstNode: number;
  from: number;
  to: number;
  length: number;
  /** Where each field's hats start. */
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  /** A hat's value at the start of the stretch, and its rise along it. */
  readonly bases: Float64Array;
  readonly rises: Float64Array;
}

/** The values at the free unknowns of those hats that `columnOf` gives a column. */
function hatRows(
  fixed: Uint8Array,
  fields: number,
  axes: HatAxis[],
  window: Window,
  columnOf: Int32Array,
): Omit<SparseMatrix<Float32Array>, "width"> {
  const room = fixed.length * 2 ** window.counts.length;
  const starts = new Int32Array(fixed.length + 1);
  const columns = new Int32Array(room);
  const values = new Float32Array(room);
  forEachStretch(axes, window, fields, columnOf, (stretch) => writeStretch(stretch, fixed, starts, columns, values));
  const used = starts[fixed.length];
  return { starts, columns: columns.subarray(0, used), values: values.subarray(0, used) };
}

function forEachStretch(
  [x, y, z]: HatAxis[],
  window: Window,
  fields: number,
  columnOf: Int32Array,
  visit: (stretch: Stretch) => void,
): void {
  const [[left, bottom = 0, back = 0], [width, height = 1, depth = 1]] = [window.from, window.counts];
  const stretch = {
    firstNode: 0,
    from: 0,
    to: 0,
    length: 0,
    starts: new Int32Array(fields + 1),
    columns: new Int32Array(8 * fields),
    bases: new Float64Array(8 * fields),
    rises: new Float64Array(8 * fields),
  };
  // The coarse lines along x that bear on one fine line: their first points and their weights.
  const firsts = new Int32Array(4);
  const shares = new Float64Array(4);
  for (let k = back; k < back + depth; k++)
    for (let j = bottom; j < bottom + height; j++) {
      let bearing = 0;
      for (let corner = 0; corner < 4; corner++) {
        const [up, out] = [corner & 1, corner >> 1];
        const share = (up ? y.weights[j] : 1 - y.weights[j]) * (out ? z.weights[k] : 1 - z.weights[k]);
        if (share === 0) continue;
        firsts[bearing] = (y.below[j] + up + y.lines.length * (z.below[k] + out)) * x.lines.length;
        shares[bearing++] = share;
      }
      const firstNode = (j - bottom + height * (k - back)) * width - left;
      for (let line = x.below[left]; line <= x.below[left + width - 1]; line++) {
        const isLast = line === x.lines.length - 1;
        findHats(stretch, columnOf, firsts, shares, bearing, line, isLast ? 1 : 2);
        stretch.firstNode = firstNode + x.lines[line];
        stretch.length = isLast ? 1 : x.lines[line + 1] - x.lines[line];
        stretch.from = Math.max(0, left - x.lines[line]);
        stretch.to = Math.min(stretch.length, left + width - x.lines[line]);
        visit(stretch);
      }
    }
}

function findHats(
  stretch: Stretch,
  columnOf: Int32Array,
  firsts: Int32Array,
  shares: Float64Array,
  bearing: number,
  line: number,
  ends: number,
): void {
  const fields = stretch.starts.length - 1;
  for (let field = 0, count = 0; field < fields; field++) {
    for (let b = 0; b < bearing; b++)
      for (let end = 0; end < ends; end++) {
        const column = columnOf[(firsts[b] + line + end) * fields + field];
        if (column < 0) continue;
        stretch.columns[count] = column;
        stretch.bases[count] = (1 - end) * shares[b];
        stretch.rises[count++] = (2 * end - 1) * shares[b];
      }
    stretch.starts[field + 1] = count;
  }
}

function writeStretch(
  stretch: Stretch,
  fixed: Uint8Array,
  starts: Int32Array,
  columns: Int32Array,
  values: Float32Array,
): void {
  const { firstNode, from, to, length, starts: hatStarts, columns: hatColumns, bases, rises } = stretch;
  const fields = hatStarts.length - 1;
  let row = (firstNode + from) * fields;
  let used = starts[row];
  for (let i = from; i < to; i++)
    for (let field = 0, along = i / length; field < fields; field++) {
      if (fixed[row] === 0)
        for (let hat = hatStarts[field], end = hatStarts[field + 1]; hat < end; hat++) {
          const value = bases[hat] + along * rises[hat];
          if (value === 0) continue;
          columns[used] = hatColumns[hat];
          values[used++] = value;
        }
      starts[++row] = used;
    }
}

/** A hat's values along one axis, from a place in a window on. */
interface Profile {
  readonly first: number;
  readonly values: readonly number[];
}

/** Of the hat that is 1 at `home`, as far as it lies among the `count` nodes from `from`. */
function hatProfile({ lines, below, weights }: HatAxis, home: number, from: number, count: number): Profile {
  const line = below[home];
  const first = Math.max(from, (lines[line - 1] ?? home - 1) + 1);
  const end = Math.min(from + count, lines[line + 1] ?? home + 1);
  const values: number[] = [];
  for (let i = first; i < end; i++) values.push(i < home ? weights[i] : 1 - weights[i]);
  return { first: first - from, values };
}

/** Adds a multiple of a hat to one field's free unknowns. */
function addHat(
  [x, y, z]: readonly Profile[],
  factor: number,
  { window, flags, field, fieldCount }: { window: Window; flags: Uint8Array; field: number; fieldCount: number },
  u: Float64Array,
): void {
  const [width, height = 1] = window.counts;
  for (let k = 0; factor !== 0 && k < z.values.length; k++)
    for (let j = 0; j < y.values.length; j++) {
      const share = factor * y.values[j] * z.values[k];
      let row = (x.first + width * (y.first + j + height * (z.first + k))) * fieldCount + field;
      for (let i = 0; i < x.values.length; i++, row += fieldCount) if (flags[row] === 0) u[row] += share * x.values[i];
    }
}

/** A space of hats in a window with these flags, as one on a lattice of its own. Other spaces give nothing. */
export function hatsWithin(space: CoarseSpace, { from, counts }: Window, fixed: Uint8Array): CoarseRows | undefined {
  const { hats, prolongationOn: rowsOn, fields } = space;
  if (!hats || !rowsOn) return undefined;
  const axes = hats.axes.map(({ lines, below, weights }, axis) => {
    const [first, count] = [from[axis] ?? 0, counts[axis] ?? 1];
    return {
      lines: lines.map((line) => line - first),
      below: below.subarray(first, first + count),
      weights: weights.subarray(first, first + count),
    };
  });
  const prolongation = once(() => rowsOn({ from, counts }, fixed));
  return {
    get prolongation(): SparseMatrix<Float32Array> {
      return prolongation();
    },
    prolongationOn: (window, flags) =>
      rowsOn({ ...window, from: from.map((first, axis) => first + (window.from[axis] ?? 0)) }, flags),
    hats: { ...hats, axes },
    fields,
  };
}

import { accumulate, type Pattern, rowCount } from "../sparse.js";
import { frontStride } from "./dense.js";
import { dissect } from "./dissection.js";

/** A dense matrix that eliminates a run of unknowns, numbered in elimination order. */
export interface Front {
  readonly first: number;
  readonly pivots: number;
  /** The later unknowns that the run touches, ascending. They follow the pivots in the front. */
  readonly border: Int32Array;
  /** The fronts whose Schur complements add to this one. */
  readonly children: Front[];
  /** The place of each border unknown in the parent. */
  readonly inParent: Int32Array;
}

/** The symbolic half of a multifrontal factorisation. */
export interface Analysis {
  readonly pattern: Pattern;
  readonly order: Int32Array;
  /** Children come before their parents. */
  readonly fronts: readonly Front[];
  /** For each front, the matrix entries that it takes. */
  readonly entries: Pattern;
  /** Where in its front each of `entries` goes. */
  readonly targets: Int32Array;
}

export function analyse(pattern: Pattern): Analysis {
  const graph = symmetrised(pattern);
  const { order, starts } = dissect(graph);
  const position = new Int32Array(order.length);
  const frontOf = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) position[order[k]] = k;
  for (let f = 0; f + 1 < starts.length; f++) frontOf.fill(f, starts[f], starts[f + 1]);
  const fronts = findFronts(graph, order, position, starts, frontOf);
  const { entries, rows } = groupEntries(pattern, position, frontOf, fronts.length);
  const targets = new Int32Array(rows.length);
  const place = new Int32Array(order.length);
  fronts.forEach(({ first, pivots, border, children }, f) => {
    for (let k = 0; k < pivots; k++) place[first + k] = k;
    for (let k = 0; k < border.length; k++) place[border[k]] = pivots + k;
    for (const child of children)
      for (let k = 0; k < child.border.length; k++) child.inParent[k] = place[child.border[k]];
    const stride = frontStride(pivots + border.length);
    for (let k = entries.starts[f]; k < entries.starts[f + 1]; k++)
      targets[k] = place[rows[k]] * stride + place[position[pattern.columns[entries.columns[k]]]];
  });
  return { pattern, order, fronts, entries, targets };
}

/** What the numerical half would take: the memory of its factors and its widest front, and its multiplications. */
export function costOf({ fronts }: Analysis): { bytes: number; operations: number } {
  let [stored, widest, operations] = [0, 0, 0];
  for (const { pivots, border } of fronts) {
    const size = pivots + border.length;
    stored += size ** 2 - border.length ** 2;
    widest = Math.max(widest, size);
    operations += (size ** 3 - border.length ** 3) / 3;
  }
  return { bytes: 8 * (stored + 2 * widest ** 2), operations };
}

/** The pattern of A + A^T. */
function symmetrised({ starts, columns }: Pattern): Pattern {
  const size = starts.length - 1;
  const bounds = new Int32Array(size + 1);
  for (let row = 0; row < size; row++) bounds[row + 1] = starts[row + 1] - starts[row];
  for (let k = 0; k < starts[size]; k++) bounds[columns[k] + 1]++;
  const next = accumulate(bounds).slice();
  const both = new Int32Array(bounds[size]);
  for (let row = 0; row < size; row++)
    for (let k = starts[row]; k < starts[row + 1]; k++) {
      both[next[row]++] = columns[k];
      both[next[columns[k]]++] = row;
    }
  return withoutRepeats({ starts: bounds, columns: both });
}

function withoutRepeats({ starts, columns }: Pattern): Pattern {
  const seen = new Int32Array(starts.length).fill(-1);
  let used = 0;
  for (let row = 0, k = 0; row < starts.length - 1; row++) {
    for (; k < starts[row + 1]; k++)
      if (seen[columns[k]] !== row) {
        seen[columns[k]] = row;
        columns[used++] = columns[k];
      }
    starts[row + 1] = used;
  }
  return { starts, columns: columns.subarray(0, used) };
}

function findFronts(
  graph: Pattern,
  order: Int32Array,
  position: Int32Array,
  starts: Int32Array,
  frontOf: Int32Array,
): Front[] {
  const childrenOf = Array.from({ length: starts.length - 1 }, (): Front[] => []);
  const seen = new Int32Array(order.length);
  const found = new Int32Array(order.length);
  let [count, end] = [0, 0];
  const touch = (unknown: number): void => {
    if (unknown < end || seen[unknown] === end) return;
    seen[unknown] = end;
    found[count++] = unknown;
  };
  return childrenOf.map((children, f) => {
    count = 0;
    end = starts[f + 1];
    for (let at = starts[f]; at < end; at++)
      for (let k = graph.starts[order[at]]; k < graph.starts[order[at] + 1]; k++) touch(position[graph.columns[k]]);
    for (const { border } of children) for (let k = 0; k < border.length; k++) touch(border[k]);
    const border = found.slice(0, count).sort();
    const front = { first: starts[f], pivots: end - starts[f], border, children, inParent: new Int32Array(count) };
    if (count > 0) childrenOf[frontOf[border[0]]].push(front);
    return front;
  });
}

/** An entry belongs to the front that eliminates the earlier of its row and its column. */
function groupEntries(
  pattern: Pattern,
  position: Int32Array,
  frontOf: Int32Array,
  count: number,
): { entries: Pattern; rows: Int32Array } {
  const size = rowCount(pattern);
  const home = new Int32Array(pattern.starts[size]);
  const starts = new Int32Array(count + 1);
  for (let row = 0; row < size; row++)
    for (let k = pattern.starts[row]; k < pattern.starts[row + 1]; k++) {
      home[k] = frontOf[Math.min(position[row], position[pattern.columns[k]])];
      starts[home[k] + 1]++;
    }
  const next = accumulate(starts).slice();
  const columns = new Int32Array(home.length);
  const rows = new Int32Array(home.length);
  for (let row = 0; row < size; row++)
    for (let k = pattern.starts[row]; k < pattern.starts[row + 1]; k++) {
      rows[next[home[k]]] = position[row];
      columns[next[home[k]]++] = k;
    }
  return { entries: { starts, columns }, rows };
}

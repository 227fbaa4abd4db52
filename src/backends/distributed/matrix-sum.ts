import { accumulate, type Pattern, rowCount, type SparseMatrix } from "../../linalg/sparse.js";
import { type Communicator, concatenate } from "../communicator.js";

/** The union of all ranks' patterns, and the place in it of each entry of this rank's. */
function unite(ranks: Communicator, own: SparseMatrix): { union: Pattern; places: Int32Array } {
  const { width } = own;
  const rows = rowCount(own);
  const keys = new Float64Array(own.starts[rows]);
  for (let row = 0; row < rows; row++)
    for (let k = own.starts[row]; k < own.starts[row + 1]; k++) keys[k] = row * width + own.columns[k];
  const all = concatenate(ranks, keys).sort();
  const starts = new Int32Array(rows + 1);
  const columns = new Int32Array(all.length);
  let used = 0;
  for (let k = 0; k < all.length; k++) {
    if (k > 0 && all[k] === all[k - 1]) continue;
    const row = Math.floor(all[k] / width);
    starts[row + 1]++;
    columns[used++] = all[k] - row * width;
  }
  accumulate(starts);
  const places = new Int32Array(keys.length);
  for (let k = 0; k < keys.length; k++)
    places[k] = columns.indexOf(own.columns[k], starts[Math.floor(keys[k] / width)]);
  return { union: { starts, columns: columns.slice(0, used) }, places };
}

/** Returns a function that sums a matrix over the ranks. Each rank's pattern must stay as it first was. */
export function matrixSummer(ranks: Communicator): (own: SparseMatrix) => SparseMatrix {
  let layout: ReturnType<typeof unite> | undefined;
  return (own) => {
    layout ??= unite(ranks, own);
    const { union, places } = layout;
    const values = new Float64Array(union.columns.length);
    for (let k = 0; k < places.length; k++) values[places[k]] += own.values[k];
    return { ...union, width: own.width, values: ranks.sum(values) };
  };
}

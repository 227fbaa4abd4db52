import { largest } from "../../../common/numbers.js";
import type { Hats } from "../../../decomposition/coarse-space.js";
import type { Pattern, SparseMatrix } from "../../../linalg/sparse.js";
import type { System } from "../../../problem/system.js";
import { floatWord } from "../device/queue.js";

/** Some functions on the fine level, as a basis-of-*.wgsl reads them. */
export interface Basis {
  readonly words: Uint32Array;
  /** The parameters `shape` and `places`. */
  readonly parameters: readonly number[];
  /** The entries of each function. */
  readonly lengths: Int32Array;
  /** The most entries that `rowEntry` has for one row. */
  readonly longestRow: number;
}

const SUPPORT_WORDS = 7;

/** It serves prolongations and restrictions alike. */
export function basisOfHats({ axes, columnOf }: Hats, size: number, { fields, dimension }: System): Basis {
  const [x, y] = axes;
  const columnsAt = 2 * axes.reduce((sum, { below }) => sum + below.length, 0);
  const supportsAt = columnsAt + columnOf.length;
  const [words, lengths] = [new Uint32Array(supportsAt + SUPPORT_WORDS * size), new Int32Array(size)];
  let used = 0;
  for (const { below, weights } of axes)
    for (let i = 0; i < below.length; i++) [words[used++], words[used++]] = [below[i], floatWord(weights[i])];
  words.set(columnOf, columnsAt);
  const [starts, spans] = [
    axes.map(({ lines }) => lines.map((_, line) => (lines[line - 1] ?? -1) + 1)),
    axes.map(({ lines, below }) =>
      lines.map((_, line) => (lines[line + 1] ?? below.length) - (lines[line - 1] ?? -1) - 1),
    ),
  ];
  columnOf.forEach((column, hat) => {
    if (column < 0) return;
    const point = Math.floor(hat / fields.length);
    const row = Math.floor(point / x.lines.length);
    const [i, j, k] = [point % x.lines.length, row % y.lines.length, Math.floor(row / y.lines.length)];
    const support = [starts[0][i], starts[1][j], starts[2][k], spans[0][i], spans[1][j], point, hat % fields.length];
    words.set(support, supportsAt + SUPPORT_WORDS * column);
    lengths[column] = spans[0][i] * spans[1][j] * spans[2][k];
  });
  const shape = [x.below.length, y.below.length, x.lines.length, y.lines.length];
  const parameters = [...shape, fields.length, dimension, columnsAt, supportsAt];
  return { words, lengths, longestRow: 2 ** dimension, parameters };
}

/** A matrix by its rows: P0 for a prolongation, and its transpose for a restriction. */
export function basisOfTable({ starts, columns, values }: SparseMatrix<Float32Array | Float64Array>): Basis {
  const head = starts.length;
  const words = new Uint32Array(head + 2 * starts[head - 1]);
  const floats = new Float32Array(words.buffer);
  for (let line = 0; line < head; line++) words[line] = head + 2 * starts[line];
  for (let k = 0; k < starts[head - 1]; k++) {
    words[head + 2 * k] = columns[k];
    floats[head + 2 * k + 1] = values[k];
  }
  const lengths = rowLengths({ starts, columns });
  return { words, lengths, longestRow: largest(lengths), parameters: [] };
}

function rowLengths({ starts }: Pattern): Int32Array {
  return starts.subarray(1).map((end, row) => end - starts[row]);
}

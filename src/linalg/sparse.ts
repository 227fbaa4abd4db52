/** Compressed rows: row i holds `columns[starts[i]]` to `columns[starts[i + 1] - 1]`. Also a graph's adjacency. */
export interface Pattern {
  readonly starts: Int32Array;
  readonly columns: Int32Array;
}

export interface SparseMatrix<Values extends Float32Array | Float64Array = Float64Array> extends Pattern {
  readonly width: number;
  readonly values: Values;
}

type AnyMatrix = SparseMatrix<Float32Array | Float64Array>;

export function rowCount(pattern: Pattern): number {
  return pattern.starts.length - 1;
}

/** out += factor A x */
export function addProduct(matrix: AnyMatrix, x: Float64Array, out: Float64Array, factor = 1): Float64Array {
  const { starts, columns, values } = matrix;
  for (let row = 0; row < starts.length - 1; row++) {
    let sum = 0;
    for (let k = starts[row]; k < starts[row + 1]; k++) sum += values[k] * x[columns[k]];
    out[row] += factor * sum;
  }
  return out;
}

/** A x */
export function product(matrix: AnyMatrix, x: Float64Array): Float64Array {
  return addProduct(matrix, x, new Float64Array(rowCount(matrix)));
}

/** A^T x */
export function transposedProduct(matrix: AnyMatrix, x: Float64Array): Float64Array {
  const { starts, columns, values } = matrix;
  const out = new Float64Array(matrix.width);
  for (let row = 0; row < starts.length - 1; row++)
    for (let k = starts[row]; k < starts[row + 1]; k++) out[columns[k]] += values[k] * x[row];
  return out;
}

/** Turns counts held at index + 1 into the starts of compressed rows. */
export function accumulate(counts: Int32Array): Int32Array {
  for (let i = 1; i < counts.length; i++) counts[i] += counts[i - 1];
  return counts;
}

/** A copy with room for `length` entries. */
export function enlarged<Values extends Int32Array | Float32Array | Float64Array>(
  values: Values,
  length: number,
): Values {
  const copy = new (values.constructor as new (length: number) => Values)(length);
  copy.set(values);
  return copy;
}

export function selectRows(matrix: SparseMatrix<Float32Array>, rows: Int32Array): SparseMatrix<Float32Array> {
  const starts = new Int32Array(rows.length + 1);
  for (let k = 0; k < rows.length; k++) starts[k + 1] = starts[k] + matrix.starts[rows[k] + 1] - matrix.starts[rows[k]];
  const columns = new Int32Array(starts[rows.length]);
  const values = new Float32Array(columns.length);
  for (let k = 0; k < rows.length; k++)
    for (let at = starts[k], from = matrix.starts[rows[k]]; at < starts[k + 1]; at++, from++) {
      columns[at] = matrix.columns[from];
      values[at] = matrix.values[from];
    }
  return { width: matrix.width, starts, columns, values };
}

export function transpose(matrix: AnyMatrix): SparseMatrix {
  const total = matrix.starts[rowCount(matrix)];
  const starts = new Int32Array(matrix.width + 1);
  for (let k = 0; k < total; k++) starts[matrix.columns[k] + 1]++;
  const next = accumulate(starts).slice();
  const columns = new Int32Array(total);
  const values = new Float64Array(total);
  for (let row = 0; row < rowCount(matrix); row++)
    for (let k = matrix.starts[row]; k < matrix.starts[row + 1]; k++) {
      const at = next[matrix.columns[k]]++;
      columns[at] = row;
      values[at] = matrix.values[k];
    }
  return { width: rowCount(matrix), starts, columns, values };
}

/** A B. Its pattern depends on the two patterns alone, and its rows are unsorted. */
export function multiply(a: AnyMatrix, b: AnyMatrix): SparseMatrix {
  const rows = rowCount(a);
  const starts = new Int32Array(rows + 1);
  const slotOf = new Int32Array(b.width).fill(-1);
  let columns = new Int32Array(a.columns.length + b.width);
  let values = new Float64Array(columns.length);
  let used = 0;
  for (let row = 0; row < rows; row++) {
    if (used + b.width > columns.length) {
      columns = enlarged(columns, 2 * columns.length);
      values = enlarged(values, columns.length);
    }
    const first = used;
    for (let k = a.starts[row]; k < a.starts[row + 1]; k++) {
      const middle = a.columns[k];
      const factor = a.values[k];
      for (let l = b.starts[middle]; l < b.starts[middle + 1]; l++) {
        const column = b.columns[l];
        if (slotOf[column] < first) {
          slotOf[column] = used;
          columns[used++] = column;
        }
        values[slotOf[column]] += factor * b.values[l];
      }
    }
    starts[row + 1] = used;
  }
  return { width: b.width, starts, columns: columns.subarray(0, used), values: values.subarray(0, used) };
}

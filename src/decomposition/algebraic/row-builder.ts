import type { SparseMatrix } from "../../linalg/sparse.js";

/** An entry below this share of its row's sum is dropped. */
const NEGLIGIBLE = 0.01;

/** Builds a prolongation row by row. Each row keeps its sum, but only its few largest entries. */
export class RowBuilder {
  private readonly starts: Int32Array;
  private readonly columns: Int32Array;
  private readonly values: Float32Array;
  private readonly sums: Float64Array;
  private readonly touched: Int32Array;
  private count = 0;
  private row = 0;

  constructor(
    rows: number,
    private readonly width: number,
    private readonly limit: number,
  ) {
    this.starts = new Int32Array(rows + 1);
    this.columns = new Int32Array(rows * limit);
    this.values = new Float32Array(rows * limit);
    this.sums = new Float64Array(width);
    this.touched = new Int32Array(width);
  }

  /** Adds a positive multiple of another prolongation's row to the current row. */
  addRow({ starts, columns, values }: SparseMatrix<Float32Array>, row: number, factor: number): void {
    const { sums } = this;
    for (let k = starts[row], end = starts[row + 1]; k < end; k++) {
      const column = columns[k];
      if (sums[column] === 0) this.touched[this.count++] = column;
      sums[column] += factor * values[k];
    }
  }

  endRow(): void {
    const { sums, touched, count, columns, values } = this;
    let total = 0;
    for (let i = 0; i < count; i++) total += sums[touched[i]];
    if (count > this.limit) this.moveSmallestToEnd();
    const first = this.starts[this.row];
    let used = first;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const value = sums[touched[i]];
      sums[touched[i]] = 0;
      if (value <= NEGLIGIBLE * total || i >= this.limit) continue;
      columns[used] = touched[i];
      values[used++] = value;
      kept += value;
    }
    for (let k = first; k < used; k++) values[k] *= total / kept;
    this.starts[++this.row] = used;
    this.count = 0;
  }

  /** The matrix, without the columns that ended up empty. */
  finish(): SparseMatrix<Float32Array> {
    const { starts } = this;
    const columns = this.columns.subarray(0, starts[this.row]);
    const renamed = new Int32Array(this.width);
    for (let k = 0; k < columns.length; k++) renamed[columns[k]] = 1;
    let width = 0;
    for (let column = 0; column < this.width; column++) if (renamed[column]) renamed[column] = width++;
    if (width < this.width) for (let k = 0; k < columns.length; k++) columns[k] = renamed[columns[k]];
    return { width, starts, columns, values: this.values.subarray(0, columns.length) };
  }

  private moveSmallestToEnd(): void {
    const { sums, touched, limit } = this;
    for (let last = this.count - 1; last >= limit; last--) {
      let least = last;
      for (let i = 0; i < last; i++) if (sums[touched[i]] < sums[touched[least]]) least = i;
      const column = touched[least];
      touched[least] = touched[last];
      touched[last] = column;
    }
  }
}

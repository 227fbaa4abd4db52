import { type Pattern, rowCount } from "../sparse.js";

/** A matrix scaled so that the largest entry of every row and column is one. */
export class Equilibration {
  readonly rowScales: Float64Array;
  readonly columnScales: Float64Array;
  readonly values: Float64Array;
  readonly zeroRows: Uint8Array;

  constructor(private readonly pattern: Pattern) {
    const size = rowCount(pattern);
    this.rowScales = new Float64Array(size);
    this.columnScales = new Float64Array(size);
    this.zeroRows = new Uint8Array(size);
    this.values = new Float64Array(pattern.starts[size]);
  }

  update(unscaled: Float64Array): void {
    const { starts, columns } = this.pattern;
    const { rowScales, columnScales, values } = this;
    columnScales.fill(0);
    for (let row = 0; row < rowScales.length; row++) {
      const end = starts[row + 1];
      let largest = 0;
      for (let k = starts[row]; k < end; k++) if (Math.abs(unscaled[k]) > largest) largest = Math.abs(unscaled[k]);
      const scale = reciprocal(largest);
      rowScales[row] = scale;
      this.zeroRows[row] = largest === 0 ? 1 : 0;
      for (let k = starts[row]; k < end; k++) {
        values[k] = unscaled[k] * scale;
        if (Math.abs(values[k]) > columnScales[columns[k]]) columnScales[columns[k]] = Math.abs(values[k]);
      }
    }
    for (let column = 0; column < columnScales.length; column++)
      columnScales[column] = reciprocal(columnScales[column]);
    for (let k = 0; k < values.length; k++) values[k] *= columnScales[columns[k]];
  }

  /**
   * The size of a diagonal entry that holds its own against its neighbours, or else 0. No scaling changes this test,
   * so it vouches for a pivot that looks small only because another field's units dominate its row.
   */
  soundDiagonal(row: number): number {
    const { starts, columns } = this.pattern;
    const diagonal = this.magnitude(row, row);
    for (let k = starts[row]; k < starts[row + 1]; k++) {
      const other = columns[k];
      if (Math.abs(this.values[k]) * this.magnitude(other, row) > 100 * diagonal * this.magnitude(other, other))
        return 0;
    }
    return diagonal;
  }

  private magnitude(row: number, column: number): number {
    const { starts, columns } = this.pattern;
    for (let k = starts[row]; k < starts[row + 1]; k++) if (columns[k] === column) return Math.abs(this.values[k]);
    return 0;
  }
}

function reciprocal(largest: number): number {
  return largest > 1e-290 ? 1 / largest : 1;
}

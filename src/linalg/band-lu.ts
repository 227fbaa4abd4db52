/** A pivot below this, in a row of magnitude 1, is rounding noise. */
const NEGLIGIBLE = 1e-15;
const STAND_IN = 1e-8;

/** LU with partial pivoting of a banded matrix whose rows are scaled to about 1. A singular one gives a finite answer. */
export class BandLU {
  /** Row i holds columns i - bandwidth to i + 2 bandwidth: pivoting widens the upper band. */
  readonly entries: Float64Array;
  private readonly pivots: Int32Array;
  /** The last column of each row of U. Without swaps it stays within the first band. */
  private readonly ends: Int32Array;

  constructor(
    readonly size: number,
    readonly bandwidth: number,
  ) {
    this.entries = new Float64Array(size * (3 * bandwidth + 1));
    this.pivots = new Int32Array(size);
    this.ends = new Int32Array(size);
  }

  /** Entry (row, column) is at `entries[origin(row) + column]`. */
  origin(row: number): number {
    return (3 * row + 1) * this.bandwidth;
  }

  factor(): void {
    const { entries, size, bandwidth } = this;
    let end = 0;
    for (let k = 0; k < size; k++) {
      const lastRow = Math.min(k + bandwidth, size - 1);
      const top = this.origin(k);
      let best = k;
      for (let row = k + 1, largest = 10 * Math.abs(entries[top + k]); row <= lastRow; row++) {
        const candidate = Math.abs(entries[this.origin(row) + k]);
        if (candidate > largest) [best, largest] = [row, candidate];
      }
      end = Math.max(end, Math.min(best + bandwidth, size - 1));
      this.pivots[k] = best;
      this.ends[k] = end;
      if (best !== k) this.swap(top, this.origin(best), k, end);
      if (!(Math.abs(entries[top + k]) > NEGLIGIBLE)) entries[top + k] = STAND_IN;
      for (let row = k + 1; row <= lastRow; row++) {
        const origin = this.origin(row);
        const multiplier = entries[origin + k] / entries[top + k];
        entries[origin + k] = multiplier;
        if (multiplier !== 0) for (let j = k + 1; j <= end; j++) entries[origin + j] -= multiplier * entries[top + j];
      }
    }
  }

  private swap(a: number, b: number, first: number, last: number): void {
    const { entries } = this;
    for (let j = first; j <= last; j++) [entries[a + j], entries[b + j]] = [entries[b + j], entries[a + j]];
  }

  /** Overwrites the right-hand side with the solution. */
  solve(x: Float64Array): void {
    const { entries, size, bandwidth, pivots, ends } = this;
    for (let k = 0; k < size; k++) {
      const value = x[pivots[k]];
      x[pivots[k]] = x[k];
      x[k] = value;
      for (let row = k + 1, last = Math.min(k + bandwidth, size - 1); row <= last; row++)
        x[row] -= entries[this.origin(row) + k] * value;
    }
    for (let k = size - 1; k >= 0; k--) {
      const origin = this.origin(k);
      let sum = x[k];
      for (let j = k + 1; j <= ends[k]; j++) sum -= entries[origin + j] * x[j];
      x[k] = sum / entries[origin + k];
    }
  }
}

/** min |beta e1 - H y| for a Hessenberg H that grows a column at a time, by Givens rotations. */
export class HessenbergLeastSquares {
  private readonly columns: number[][] = [];
  private readonly rotations: [number, number][] = [];
  private readonly target: number[];

  constructor(beta: number) {
    this.target = [beta];
  }

  private rotated(column: readonly number[]): number[] {
    const out = [...column];
    for (const [k, [cosine, sine]] of this.rotations.entries())
      [out[k], out[k + 1]] = [cosine * out[k] + sine * out[k + 1], cosine * out[k + 1] - sine * out[k]];
    return out;
  }

  /** The residual that adding this column would leave. */
  residualWith(column: readonly number[]): number {
    const [diagonal, below] = this.rotated(column).slice(-2);
    return Math.abs(this.target[this.columns.length] * below) / (Math.hypot(diagonal, below) || 1);
  }

  add(column: readonly number[]): void {
    const k = this.columns.length;
    const rotated = this.rotated(column);
    const length = Math.hypot(rotated[k], rotated[k + 1]);
    const [cosine, sine] = length === 0 ? [0, 1] : [rotated[k] / length, rotated[k + 1] / length];
    this.columns.push([...rotated.slice(0, k), length]);
    this.rotations.push([cosine, sine]);
    this.target.push(-sine * this.target[k]);
    this.target[k] *= cosine;
  }

  solution(): number[] {
    return solveUpper(this.columns, this.target);
  }

  /** The norm of H's inverse, from below, by inverse iteration. */
  inverseNorm(): number {
    let x = this.columns.map(() => 1 / Math.sqrt(this.columns.length));
    let growth = 0;
    for (let round = 0; round < 4 && x.length > 0; round++) {
      const next = solveUpper(this.columns, solveLower(this.columns, x));
      const length = Math.hypot(...next);
      growth = Math.sqrt(length);
      x = next.map((entry) => entry / length);
    }
    return Number.isFinite(growth) ? growth : 0;
  }
}

/** Solves U x = b, where U has these columns. A zero on the diagonal gives a zero. */
export function solveUpper(columns: readonly (readonly number[])[], b: ArrayLike<number>): number[] {
  const x = columns.map((_, k) => b[k]);
  for (let k = x.length - 1; k >= 0; k--) {
    x[k] = columns[k][k] === 0 ? 0 : x[k] / columns[k][k];
    for (let row = 0; row < k; row++) x[row] -= columns[k][row] * x[k];
  }
  return x;
}

/** Solves U^T x = b. */
export function solveLower(columns: readonly (readonly number[])[], b: ArrayLike<number>): number[] {
  const x: number[] = [];
  for (const [k, column] of columns.entries())
    x.push(column[k] === 0 ? 0 : x.reduce((rest, entry, row) => rest - column[row] * entry, b[k]) / column[k]);
  return x;
}

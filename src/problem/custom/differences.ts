import { type Pattern, rowCount, type SparseMatrix, transpose } from "../../linalg/sparse.js";
import type { Layout } from "../layout.js";

export type VectorFunction = (u: Float64Array, out: Float64Array) => void;

const ROOT_EPSILON = Math.sqrt(Number.EPSILON);
/** No unknown counts as smaller than this share of its field's peak. */
const LEAST_SHARE = 1e-6;
/** A change of F below this share of F has too few correct digits. */
const LEAST_CHANGE = 1e-12;
const RESIZE = 1e3;
const MOST_TRIES = 6;

/** Groups the columns so that no two of a group meet in a row. */
function colourColumns(byRow: Pattern, byColumn: Pattern): number[][] {
  const size = rowCount(byRow);
  const colourOf = new Int32Array(size);
  const barredFor = new Int32Array(size + 2).fill(-1);
  const groups: number[][] = [];
  for (let column = 0; column < size; column++) {
    for (let k = byColumn.starts[column]; k < byColumn.starts[column + 1]; k++) {
      const row = byColumn.columns[k];
      for (let l = byRow.starts[row]; l < byRow.starts[row + 1]; l++) barredFor[colourOf[byRow.columns[l]]] = column;
    }
    let colour = 1;
    while (barredFor[colour] === column) colour++;
    colourOf[column] = colour;
    if (colour > groups.length) groups.push([]);
    groups[colour - 1].push(column);
  }
  return groups;
}

/** A sparse Jacobian by forward differences, with one evaluation for each group of columns that share no row. */
export class Differences {
  /** The step that each unknown last took. */
  readonly steps: Float64Array;
  /** The pattern by columns. Its values are the entries' places in the pattern by rows. */
  private readonly byColumn: SparseMatrix;
  private readonly groups: readonly (readonly number[])[];
  private readonly base: Float64Array;
  private readonly moved: Float64Array;
  private readonly shifted: Float64Array;

  constructor(
    private readonly residual: VectorFunction,
    private readonly pattern: Pattern,
    private readonly layout: Layout,
  ) {
    const width = rowCount(pattern);
    this.byColumn = transpose({ ...pattern, width, values: Float64Array.from(pattern.columns, (_, k) => k) });
    this.groups = colourColumns(pattern, this.byColumn);
    [this.steps, this.base, this.moved, this.shifted] = [0, 1, 2, 3].map(() => new Float64Array(width));
  }

  /** A step follows the size of its field nearby, which sets the rounding of the terms that it must show through. */
  private chooseSteps(u: Float64Array): void {
    const { layout, steps } = this;
    const { fieldOf } = layout;
    const { starts, columns } = this.pattern;
    const peaks = layout.peaks(u);
    for (let i = 0; i < u.length; i++) {
      let size = Math.max(Math.abs(u[i]), LEAST_SHARE * peaks[fieldOf[i]]);
      for (let k = starts[i]; k < starts[i + 1]; k++)
        if (fieldOf[columns[k]] === fieldOf[i]) size = Math.max(size, Math.abs(u[columns[k]]));
      steps[i] = (u[i] < 0 ? -ROOT_EPSILON : ROOT_EPSILON) * (size > 1e-290 ? size : 1);
    }
  }

  /** Stores a column's quotients if they are finite. Returns the factor on its step for another try, or 0 for none. */
  private take(column: number, step: number, out: Float64Array): number {
    const { base, shifted } = this;
    const { starts, columns: rows, values: places } = this.byColumn;
    let [lost, seen] = [false, false];
    for (let k = starts[column]; k < starts[column + 1]; k++) {
      const row = rows[k];
      if (!Number.isFinite(base[row])) continue;
      if (!Number.isFinite(shifted[row])) return -1 / Math.sqrt(RESIZE);
      if (Math.abs(shifted[row] - base[row]) > LEAST_CHANGE * Math.abs(base[row])) seen = true;
      else if (base[row] !== 0) lost = true;
    }
    for (let k = starts[column]; k < starts[column + 1]; k++)
      out[places[k]] = (shifted[rows[k]] - base[rows[k]]) / step;
    return lost && !seen ? RESIZE : 0;
  }

  /** A step that leaves F's domain is reversed and cut, and one that is lost in F's rounding is lengthened. */
  evaluate(u: Float64Array, out: Float64Array): void {
    const { steps, moved } = this;
    this.residual(u, this.base);
    this.chooseSteps(u);
    for (const group of this.groups)
      for (let open = group, tries = 1; open.length > 0; tries++) {
        moved.set(u);
        for (const column of open) moved[column] += steps[column];
        this.residual(moved, this.shifted);
        open = open.filter((column) => {
          const factor = this.take(column, moved[column] - u[column], out);
          if (factor === 0 || tries === MOST_TRIES) return false;
          steps[column] *= factor;
          return true;
        });
      }
  }
}

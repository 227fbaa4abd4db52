import type { Backend, Scaling } from "../backends/backend.js";
import { conceal, type Vector } from "../linalg/vector-space.js";
import type { Clock } from "./clock.js";

/** Per field: the largest magnitude, and the sum of squares. Both are NaN or infinite if any entry is. */
export interface Norms {
  readonly peaks: Float64Array;
  readonly squares: Float64Array;
}

/** Krylov vectors with a fixed job. The GMRES basis follows them. */
const VECTOR_NAMES = ["rhs", "step", "coarse", "shifted"] as const;

/** A field is rescaled once it is this factor away from its scale. */
const SCALE_SLACK = 4;

function peakAndSquares(x: Float64Array, first: number, stride: number): [number, number] {
  let [peak, squares] = [0, 0];
  for (let i = first; i < x.length; i += stride) {
    const size = Math.abs(x[i]);
    if (size > peak) peak = size;
    squares += size * size;
  }
  return [Number.isFinite(squares) ? peak : Number.POSITIVE_INFINITY, squares];
}

/** The arrays, scales and norms that the parts of the solver share on one back end. */
export class Workspace {
  readonly firstBasisSlot: number = VECTOR_NAMES.length;
  /** F(u) and its rows' magnitudes, as last evaluated. */
  readonly residual: Float64Array;
  readonly magnitude: Float64Array;
  scaling: Scaling;
  private readonly arrays = new Map<string, Float64Array>();

  /** `ghosts` are the unknowns that another process owns, and that this one leaves out of its sums. */
  constructor(
    readonly backend: Backend,
    readonly fields: number,
    readonly clock: Clock,
    private readonly ghosts: Int32Array = new Int32Array(0),
  ) {
    this.residual = backend.host.allocate();
    this.magnitude = backend.host.allocate();
    this.scaling = { fields: new Float64Array(fields).fill(1), slopes: new Float64Array(fields).fill(1) };
    backend.setScaling(this.scaling);
  }

  /** The unknowns of all processes together. */
  wholeSize(): number {
    return this.backend.team.sum(Float64Array.of(this.residual.length - this.ghosts.length))[0];
  }

  /** The fine array of that name, made at first use. */
  array(name: string): Float64Array {
    const array = this.arrays.get(name) ?? this.backend.host.allocate();
    this.arrays.set(name, array);
    return array;
  }

  vector(name: (typeof VECTOR_NAMES)[number]): Vector {
    return this.backend.vectors.vector(VECTOR_NAMES.indexOf(name));
  }

  norms(x: Float64Array): Norms {
    const { fields, backend } = this;
    const reveal = conceal(x, this.ghosts);
    const [peaks, squares] = [new Float64Array(fields), new Float64Array(fields)];
    for (let field = 0; field < fields; field++) [peaks[field], squares[field]] = peakAndSquares(x, field, fields);
    reveal();
    return { peaks: backend.team.max(peaks), squares: backend.team.sum(squares) };
  }

  /** The 2-norm in which GMRES works. */
  length({ squares }: Norms, scales: Float64Array = this.scaling.fields): number {
    return Math.sqrt(squares.reduce((sum, square, field) => sum + square / scales[field] ** 2, 0));
  }

  /** Follows the fields' sizes, where they are known. Returns whether a scale changed. */
  rescale(peaks: Float64Array): boolean {
    const old = this.scaling.fields;
    const fields = old.map((scale, field) => {
      const ratio = peaks[field] / scale;
      const near = ratio > 1 / SCALE_SLACK && ratio < SCALE_SLACK;
      return near || !(peaks[field] > 1e-100 && peaks[field] < 1e100)
        ? scale
        : 2 ** Math.round(Math.log2(peaks[field]));
    });
    if (fields.every((scale, field) => scale === old[field])) return false;
    this.scaling = { ...this.scaling, fields };
    this.backend.setScaling(this.scaling);
    return true;
  }

  linearize(u: Float64Array, coarse: boolean): void {
    this.backend.host.linearize(u, this.residual, this.magnitude, coarse);
  }

  /** Linearises with the scales at u's own sizes. Returns the rows' magnitudes. */
  rescaleAndLinearize(u: Float64Array): Float64Array {
    this.rescale(this.norms(u).peaks);
    this.linearize(u, false);
    return this.magnitude;
  }

  /** Weighs the fields' terms in d.F alike, from the magnitudes in hand. */
  balanceSlopes(): void {
    if (this.fields === 1) return;
    const { squares } = this.norms(this.magnitude);
    const { fields } = this.scaling;
    const slopes = squares.map((square, field) =>
      square > 0 && Number.isFinite(square) ? 1 / (Math.sqrt(square) * fields[field]) : 0,
    );
    this.scaling = { fields, slopes };
    this.backend.setScaling(this.scaling);
  }

  /** |F_i| over its row's magnitude. No state within e of the solution, relative to the scales, has more than e. */
  backwardErrorOf(i: number): number {
    const size = Math.abs(this.residual[i]);
    if (!Number.isFinite(size)) return Number.POSITIVE_INFINITY;
    return size === 0 ? 0 : size < this.magnitude[i] ? size / this.magnitude[i] : 1;
  }

  /** The largest backward error, and the unknown of this process with the largest. It is infinite where F is undefined. */
  backwardError(): { error: number; unknown: number } {
    let [error, unknown] = [0, 0];
    for (let i = 0; i < this.residual.length; i++) {
      const own = this.backwardErrorOf(i);
      if (own <= error) continue;
      error = own;
      unknown = i;
    }
    return { error: this.backend.team.max(Float64Array.of(error))[0], unknown };
  }
}

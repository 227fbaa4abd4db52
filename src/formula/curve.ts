// A monotone cubic through measured points, as SciPy's PchipInterpolator makes it.
import { peakOf } from "../common/numbers.js";
import type { Expr, Graph } from "./graph.js";

/** Where a piece starts, and its coefficients in powers of the distance from there. */
type Piece = readonly [start: number, c0: number, c1: number, c2: number, c3: number];

/** From the three points at an end, limited so as to keep their shape (Moler, 2004). The nearer interval comes first. */
function endSlope([h0, h1]: readonly number[], [m0, m1]: readonly number[]): number {
  const slope = ((2 * h0 + h1) * m0 - h0 * m1) / (h0 + h1);
  if (Math.sign(slope) !== Math.sign(m0)) return 0;
  return Math.sign(m0) !== Math.sign(m1) && Math.abs(slope) > 3 * Math.abs(m0) ? 3 * m0 : slope;
}

/** Inside, a weighted harmonic mean of the secants, or 0 at an extremum (Fritsch and Butland, 1984). */
function slopesAtPoints(widths: readonly number[], secants: readonly number[]): number[] {
  if (secants.length === 1) return [secants[0], secants[0]];
  const inside = secants.slice(1).map((after, k) => {
    const before = secants[k];
    if (Math.sign(before) * Math.sign(after) <= 0) return 0;
    const [w1, w2] = [2 * widths[k + 1] + widths[k], widths[k + 1] + 2 * widths[k]];
    return (w1 + w2) / (w1 / before + w2 / after);
  });
  return [endSlope(widths, secants), ...inside, endSlope(widths.toReversed(), secants.toReversed())];
}

/** Looks up one of some numbers. They are held in a unit of their own size, as float32 needs. */
function lookUp(numbers: readonly number[]): (g: Graph, index: Expr) => Expr {
  const unit = 2 ** Math.ceil(Math.log2(peakOf(numbers)));
  const list = Float64Array.from(numbers, (number) => number / unit || 0);
  return (g, index) => g.scale(unit, g.entry(list, index));
}

/** It runs straight on beyond its ends. */
export class Curve {
  private readonly count: number;
  /** For each of the numbers of a piece. */
  private readonly columns: readonly ReturnType<typeof lookUp>[];

  /** There are two points or more, and `x` rises. */
  constructor(x: readonly number[], y: readonly number[]) {
    const widths = x.slice(1).map((end, k) => end - x[k]);
    const secants = widths.map((width, k) => (y[k + 1] - y[k]) / width);
    const slopes = slopesAtPoints(widths, secants);
    const cubics = widths.map((width, k): Piece => {
      const [first, second] = [slopes[k] - secants[k], slopes[k + 1] - secants[k]];
      return [x[k], y[k], slopes[k], -(2 * first + second) / width, (first + second) / width / width];
    });
    const line = (k: number): Piece => [x[k], y[k], slopes[k], 0, 0];
    const pieces = [line(0), ...cubics, line(x.length - 1)];
    this.count = pieces.length;
    this.columns = pieces[0].map((_, k) => lookUp(pieces.map((piece) => piece[k])));
  }

  /** The piece is found by bisection, in the same steps for any x. An undefined x gets the first. */
  at(g: Graph, x: Expr): Expr {
    let index = g.zero;
    for (let left = this.count; left > 1; left -= left >> 1) {
      const middle = g.add(index, g.constant(left >> 1));
      index = g.select(g.apply("lessEqual", this.columns[0](g, middle), x), middle, index);
    }
    const [start, ...coefficients] = this.columns.map((column) => column(g, index));
    const distance = g.sub(x, start);
    return coefficients.reduceRight((sum, coefficient) => g.add(g.mul(sum, distance), coefficient));
  }
}

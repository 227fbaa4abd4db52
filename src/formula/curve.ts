// A monotone cubic through measured points, as SciPy's PchipInterpolator makes it.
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

/** It runs straight on beyond its ends. */
export class Curve {
  private readonly pieces: readonly Piece[];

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
    this.pieces = [line(0), ...cubics, line(x.length - 1)];
  }

  /** The choices are among constants, so they add nothing to a derivative. */
  at(g: Graph, x: Expr): Expr {
    let chosen = this.pieces[0].map((number) => g.constant(number));
    for (const piece of this.pieces.slice(1)) {
      const isReached = g.apply("lessEqual", g.constant(piece[0]), x);
      chosen = chosen.map((before, k) => g.select(isReached, g.constant(piece[k]), before));
    }
    const [start, ...coefficients] = chosen;
    const distance = g.sub(x, start);
    return coefficients.reduceRight((sum, coefficient) => g.add(g.mul(sum, distance), coefficient));
  }
}

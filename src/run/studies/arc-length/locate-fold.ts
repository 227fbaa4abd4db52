import { type CurveEquations, dot, moved, type Position, relativeTo } from "./equations.js";
import { isPoint, type Miss, type Point, type Search } from "./point-solve.js";

/** Enough for bisection, which is what is left at a corner. */
const MOST_TRIALS = 60;

/** A point, at the arc length `at`. `slope` is the parameter's, less what the Pegasus method has taken off. */
interface End {
  readonly point: Point;
  readonly at: number;
  readonly slope: number;
}

/** The cubic through two points with their tangents. */
function interpolate(a: End, b: End, at: number): Search["guess"] {
  const [length, share] = [b.at - a.at, (at - a.at) / (b.at - a.at)];
  const [from, to] = [a.point, b.point];
  const position = from.position.map((entry, i) => {
    const chord = to.position[i] - entry;
    const bow = (1 - share) * (length * from.tangent[i] - chord) - share * (length * to.tangent[i] - chord);
    return entry + share * (chord + (1 - share) * bow);
  });
  return { position, tangent: moved(from.tangent, share, moved(to.tangent, -1, from.tangent)) };
}

/**
 * Finds where the parameter's slope vanishes, between two points at which it has opposite signs, by the Pegasus method
 * (Dowell and Jarratt, 1972). `search` is the one that led from the first to the second.
 */
export async function locateFold(
  equations: CurveEquations,
  [from, to]: readonly [Point, Point],
  search: Search,
  find: (search: Search) => Promise<Point | Miss>,
  tolerance: number,
): Promise<Point | undefined> {
  const { normal, scales } = search;
  const slopeAt = (point: Point): number => point.tangent[equations.size];
  const endAt = (point: Point): End => ({
    point,
    at: dot(normal, moved(point.position, -1, from.position)),
    slope: slopeAt(point),
  });
  const distance = (a: Position, b: Position): number => relativeTo(scales, equations.peaks(moved(a, -1, b)));
  let [other, latest] = [endAt(from), endAt(to)];
  for (let trial = 0, reach = 1; trial < MOST_TRIALS; trial++) {
    const move = ((other.at - latest.at) * latest.slope) / (latest.slope - other.slope);
    const errors = equations.peaks(latest.point.tangent).map((rate) => Math.abs(rate * move));
    const { references } = latest.point;
    if (relativeTo(references, errors) <= tolerance) return latest.point;
    const guess = interpolate(other, latest, latest.at + reach * move);
    const width = distance(other.point.position, latest.point.position);
    const strays = (position: Position): boolean => distance(position, guess.position) > width;
    const found = await find({ ...search, guess, holdsParameter: false, strays });
    if (!isPoint(found)) {
      // Where the curve turns as it crosses another, no point can be found on the very spot. Its value still can.
      if (errors[errors.length - 1] <= tolerance * references[errors.length - 1]) return latest.point;
      if (reach < 1) return undefined;
      reach = 0.9;
      continue;
    }
    const next = endAt(found);
    const isBeyond = next.slope > 0 !== latest.slope > 0;
    other = isBeyond ? latest : { ...other, slope: (other.slope * latest.slope) / (latest.slope + next.slope) };
    [latest, reach] = [next, 1];
  }
  return undefined;
}

import { boundsOf } from "../../mesh/geometry.js";
import type { Point } from "./pen.js";

/** Squares along the side of a cube. A body of another shape gets about as many in all, within a limit per side. */
const SQUARES = { usual: 10, most: 60 };
/** Moves each line off a face that it would otherwise lie in. */
const NUDGE = 1e-6;

/** The segments of a grid that was square on a body at rest, and so shows its strain. `points` are projected. */
export function materialGrid(faces: Int32Array, rest: Float64Array, points: Float64Array): Point[][] {
  const dimension = (3 * rest.length) / points.length;
  const { min, max } = boundsOf(rest, dimension);
  const extents = max.map((high, axis) => high - min[axis]);
  const side = Math.max(
    extents.reduce((product, extent) => product * extent ** (1 / dimension), 1) / SQUARES.usual,
    Math.max(...extents) / SQUARES.most,
  );
  const segments: Point[][] = [];
  for (const [axis, extent] of extents.entries()) {
    const count = Math.round(extent / side);
    for (let start = 0; start < faces.length; start += 3) {
      const nodes = [...faces.subarray(start, start + 3)];
      const levels = nodes.map((node) => (count * (rest[node * dimension + axis] - min[axis])) / extent + NUDGE);
      const last = Math.min(count - 1, Math.max(...levels));
      for (let level = Math.floor(Math.min(...levels)) + 1; level <= last; level++) {
        const ends = nodes.flatMap((from, k) => {
          const [to, here, there] = [nodes[(k + 1) % 3], levels[k], levels[(k + 1) % 3]];
          if (here < level === there < level) return [];
          const share = (level - here) / (there - here);
          return [[0, 1, 2].map((i) => (1 - share) * points[3 * from + i] + share * points[3 * to + i])];
        });
        segments.push(ends);
      }
    }
  }
  return segments;
}

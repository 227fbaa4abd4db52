import { productOf } from "../common/numbers.js";
import { once } from "../common/once.js";

/** Along each axis of a lattice, the coordinates of its lines. */
export type Ticks = readonly Float64Array[];

export interface Points {
  readonly dimension: number;
  /** `dimension` numbers per point. */
  readonly coordinates: Float64Array;
  /** On a lattice numbered with x fastest, the same without the list, which is then made at first use. */
  readonly ticks?: Ticks;
}

function fillEvery(target: Float64Array, gap: number, start: number, end: number, value: number): void {
  for (let at = start; at < end; at += gap) target[at] = value;
}

function listCoordinates(ticks: Ticks): Float64Array {
  const dimension = ticks.length;
  const coordinates = new Float64Array(dimension * productOf(ticks.map(({ length }) => length)));
  // Each axis repeats the points laid out so far, once per tick.
  let filled = dimension;
  for (const [axis, own] of ticks.entries()) {
    for (let i = 0; i < own.length; i++) {
      if (axis > 0) coordinates.copyWithin(i * filled, 0, filled);
      fillEvery(coordinates, dimension, i * filled + axis, (i + 1) * filled, own[i]);
    }
    filled *= own.length;
  }
  return coordinates;
}

export function latticePoints(ticks: Ticks): Points {
  const listed = once(() => listCoordinates(ticks));
  return {
    dimension: ticks.length,
    ticks,
    get coordinates(): Float64Array {
      return listed();
    },
  };
}

export function pointCount(points: Points): number {
  return points.ticks
    ? productOf(points.ticks.map(({ length }) => length))
    : points.coordinates.length / points.dimension;
}

export function coordinateOf(points: Points, point: number, axis: number): number {
  const { ticks } = points;
  if (!ticks) return points.coordinates[point * points.dimension + axis];
  let rest = point;
  for (let lower = 0; lower < axis; lower++) rest = Math.floor(rest / ticks[lower].length);
  return ticks[axis][rest % ticks[axis].length];
}

import type { ElementSet, System } from "../../problem/system.js";
import type { Arena } from "./arena.js";

/** A lean kernel finds a node's coordinates by its first unknown, so each unknown has room for this many. */
export function coordinateStride({ lean, arity, slots }: ElementSet): number {
  return Math.ceil(((lean?.points.dimension ?? 0) * arity) / slots.length);
}

function spread(from: Float64Array, dimension: number, out: Float64Array, perNode: number): void {
  for (let k = 0, first = 0; k < from.length; first += perNode)
    for (let axis = 0; axis < dimension; axis++) out[first + axis] = from[k++];
}

/** Copies in the coordinates, if any kernel reads them. Returns the Board's words for them. */
export function placeCoordinates(
  { sets, layout }: System,
  arena: Arena,
): Record<"coordinates" | "coordinateStride", number> {
  const set = sets.find(({ lean }) => lean);
  if (!set?.lean) return { coordinates: 0, coordinateStride: 0 };
  const [{ coordinates, dimension }, stride] = [set.lean.points, coordinateStride(set)];
  const out = arena.array(Float64Array, layout.size * stride);
  spread(coordinates.subarray(0, layout.nodeCount * dimension), dimension, out, layout.fieldCount * stride);
  return { coordinates: out.byteOffset, coordinateStride: stride };
}

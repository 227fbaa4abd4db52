import { neighboursIn } from "../problem/neighbours.js";
import type { System } from "../problem/system.js";

/** The k-th of a sequence that covers 0..length evenly, and keeps in step with no lattice. */
export function scattered(k: number, length: number): number {
  return Math.floor((((k + 0.5) * 0.6180339887498949) % 1) * length);
}

const SAMPLES = 501;

/** The median of the positive values among a sample of `value(0..count)`, or 0 if there are none. */
export function sampledMedian(count: number, value: (index: number) => number): number {
  const sample = Float64Array.from({ length: count > 0 ? SAMPLES : 0 }, (_, k) => value(scattered(k, count)));
  const positive = sample.filter((x) => x > 0).sort();
  return positive[positive.length >> 1] ?? 0;
}

/** The typical extent of a node's edges along each axis. */
export function typicalSpacings(system: System, coordinates: Float64Array): number[] {
  const { nodeCount, dimension } = system;
  const neighbours = neighboursIn(system);
  return Array.from({ length: dimension }, (_, axis) =>
    sampledMedian(nodeCount, (node) => {
      let extent = 0;
      neighbours(node, (other) => {
        extent = Math.max(
          extent,
          Math.abs(coordinates[other * dimension + axis] - coordinates[node * dimension + axis]),
        );
      });
      return extent;
    }),
  );
}

/** Cells more stretched than this make the operator too anisotropic for hats. */
const WORST_STRETCH = 3;

export function isStretched(system: System): boolean {
  const all =
    system.ticks?.map(([first, second]) => second - first) ??
    (system.coordinates && typicalSpacings(system, system.coordinates));
  const spacings = all?.filter((own) => own > 0) ?? [];
  return Math.max(...spacings) > WORST_STRETCH * Math.min(...spacings);
}

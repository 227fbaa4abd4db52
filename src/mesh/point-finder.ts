import { distanceBetween, positionOf } from "./geometry.js";
import type { Mesh } from "./mesh.js";

/** A direction of about unit length across which no rows of nodes are likely to lie. */
const SLANT = [0.7548776662, 0.569840291, 0.3247179572];

/** Finds some of a mesh's nodes by their place, in a list sorted along one direction. */
export class PointFinder {
  private readonly sorted: { readonly node: number; readonly key: number }[];

  constructor(
    private readonly mesh: Mesh,
    nodes: Iterable<number>,
    private readonly tolerance: number,
  ) {
    this.sorted = Array.from(nodes, (node) => ({ node, key: keyOf(positionOf(mesh, node)) }));
    this.sorted.sort((a, b) => a.key - b.key);
  }

  /** The nearest node within the tolerance that `accept` takes, or -1. */
  nodeAt(point: readonly number[], accept: (node: number) => boolean): number {
    const { sorted, tolerance } = this;
    const key = keyOf(point);
    let low = 0;
    for (let high = sorted.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (sorted[middle].key < key - 2 * tolerance) low = middle + 1;
      else high = middle;
    }
    let [found, nearest] = [-1, tolerance];
    for (let k = low; k < sorted.length && sorted[k].key <= key + 2 * tolerance; k++) {
      const { node } = sorted[k];
      const distance = distanceBetween(positionOf(this.mesh, node), point);
      if (distance <= nearest && accept(node)) [found, nearest] = [node, distance];
    }
    return found;
  }
}

function keyOf(point: readonly number[]): number {
  return point.reduce((sum, x, axis) => sum + SLANT[axis] * x, 0);
}

import type { Pattern } from "../sparse.js";

/** Nodes in levels, each of which touches none but the one before and the one after. */
export interface Levels {
  readonly order: Int32Array;
  /** The place in `order` at which each level ends. */
  readonly ends: number[];
}

function innerDegree({ starts, columns }: Pattern, node: number): number {
  let degree = 0;
  for (let k = starts[node]; k < starts[node + 1]; k++) if (columns[k] < starts.length - 1) degree++;
  return degree;
}

/** Breadth first from the nodes `from` to `to`. A piece that they do not reach starts anew. */
function search({ starts, columns }: Pattern, from: number, to: number, seen: Uint8Array): Levels {
  const size = starts.length - 1;
  const [order, ends] = [new Int32Array(size + 1), [] as number[]];
  seen.fill(0, 0, size).fill(1, from, to).fill(1, size);
  let count = 0;
  for (let node = from; node < to; node++) order[count++] = node;
  for (let head = 0, unseen = 0; head < size; ) {
    if (head === count) {
      unseen = seen.indexOf(0, unseen);
      seen[unseen] = 1;
      order[count++] = unseen;
    }
    ends.push(count);
    for (const end = count; head < end; head++)
      for (let k = starts[order[head]], last = starts[order[head] + 1]; k < last; k++) {
        // A branch here would be mispredicted.
        const node = columns[k];
        order[count] = node;
        count += 1 - seen[node];
        seen[node] = 1;
      }
  }
  return { order: order.subarray(0, size), ends };
}

/** Of their sizes. Inverting the levels takes the squares in memory, and the cubes in work. */
export function sumOfPowers({ ends }: Levels, power: number): number {
  return ends.reduce((sum, end, k) => sum + (end - (ends[k - 1] ?? 0)) ** power, 0);
}

/**
 * Finds narrow levels in a graph whose columns from its size up to `total` are ignored. They spread from a corner
 * (George and Liu's pseudo-peripheral node), or, as suits quadrilaterals and hexahedra, from the first side of the
 * order that the nodes have.
 */
export function findLevels(graph: Pattern, total: number): Levels {
  const { starts, columns } = graph;
  const [size, seen] = [starts.length - 1, new Uint8Array(total)];
  let side = 1;
  for (let k = 0; k < starts[1]; k++) if (columns[k] < size) side = Math.max(side, columns[k]);
  const fromSide = search(graph, 0, side, seen);
  const { order, ends } = fromSide;
  let [corner, least] = [0, Number.POSITIVE_INFINITY];
  for (let k = Math.min(ends.at(-2) ?? 0, size - side); k < size; k++) {
    const degree = innerDegree(graph, order[k]);
    if (degree <= least) [corner, least] = [order[k], degree];
  }
  const fromCorner = search(graph, corner, corner + 1, seen);
  return sumOfPowers(fromCorner, 2) < sumOfPowers(fromSide, 2) ? fromCorner : fromSide;
}

/**
 * Joins levels until each has the `fewest` nodes. A multiplier has no pivot until the fields around it are eliminated,
 * so it goes last in its level.
 */
export function fitLevels(
  { order, ends: found }: Levels,
  fewest: number,
  isMultiplier?: (node: number) => boolean,
): Levels {
  const ends: number[] = [];
  for (const end of found) if (end - (ends.at(-1) ?? 0) >= fewest || end === order.length) ends.push(end);
  if (isMultiplier)
    for (const [level, end] of ends.entries())
      order.subarray(ends[level - 1], end).sort((a, b) => Number(isMultiplier(a)) - Number(isMultiplier(b)));
  return { order, ends };
}

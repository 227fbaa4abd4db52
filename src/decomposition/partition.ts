import { InputError } from "../common/errors.js";
import { productOf } from "../common/numbers.js";
import { once } from "../common/once.js";
import type { System } from "../problem/system.js";
import { bisect, coordinateKeys, distanceKeys } from "./bisection.js";
import { type BoxNodes, blockOwners, boxNodesOf, cellCounts, factorIntoBlocks } from "./blocks.js";
import { reattachStrays } from "./strays.js";

export interface Partition {
  /** Each node's part. No part is empty. It may be listed at first use. */
  readonly owner: Int32Array;
  readonly count: number;
  /** Parts per axis, where they are the blocks of a lattice, numbered with x fastest. */
  readonly blocks?: number[];
}

/** Past this ratio of the largest part to the mean, straight cuts do not suit the shape. */
const WORST_IMBALANCE = 1.6;

/** Cuts the nodes into `parts`: a count, or the blocks along each axis of a lattice. */
export function partition(system: System, parts: number | readonly number[]): Partition {
  const given = typeof parts === "number" ? [parts] : parts;
  const place = `subdomains ${given.join("x")}`;
  if (given.length === 0 || !given.every((along) => Number.isInteger(along) && along >= 1))
    throw new InputError(`${place}: expected positive whole numbers`);
  const count = productOf(given);
  const [lattice, { nodeCount }] = [boxNodesOf(system), system];
  if (given.length > 1) checkBlocks(lattice, given, place);
  if (count > nodeCount) throw new InputError(`${place}: more subdomains than the ${nodeCount} nodes`);
  const blocks = given.length > 1 ? [...given] : lattice && factorIntoBlocks(lattice, count);
  if (lattice && blocks) {
    const owner = once(() => blockOwners(lattice, blocks));
    return {
      get owner(): Int32Array {
        return owner();
      },
      count,
      blocks,
    };
  }
  return { owner: count === 1 ? new Int32Array(nodeCount) : generalOwners(system, count), count };
}

function checkBlocks(lattice: BoxNodes | undefined, blocks: readonly number[], place: string): void {
  if (!lattice) throw new InputError(`${place}: blocks need a box; give one count for this mesh`);
  const cells = cellCounts(lattice);
  if (blocks.length !== cells.length)
    throw new InputError(`${place}: the box has ${cells.length} ${cells.length === 1 ? "axis" : "axes"}`);
  if (blocks.some((along, axis) => along > cells[axis]))
    throw new InputError(`${place}: more blocks along an axis than the box's ${cells.join("x")} cells`);
}

function generalOwners({ graph, nodeCount, coordinates, dimension }: System, count: number): Int32Array {
  const straight = coordinates && bisect(nodeCount, count, coordinateKeys(graph, coordinates, dimension));
  const largest = straight ? reattachStrays(graph, straight, count) : Infinity;
  if (straight && largest <= WORST_IMBALANCE * Math.ceil(nodeCount / count)) return straight;
  const curved = bisect(nodeCount, count, distanceKeys(graph));
  return reattachStrays(graph, curved, count) < largest ? curved : (straight as Int32Array);
}

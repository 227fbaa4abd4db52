import { InputError } from "../../common/errors.js";
import { boundsOf } from "../geometry.js";
import type { Batch, Contents } from "./contents.js";

/** Maps tags, in their order, to small whole numbers. A tag that is not listed maps to -1 or to a slot of its own. */
function slotsFor(tags: Float64Array): { slots: number; slotOf: (tag: number) => number } {
  const { min, max } = boundsOf(tags, 1);
  const [lowest, highest] = [min[0], max[0]];
  if (highest - lowest < 8 * tags.length)
    return { slots: highest - lowest + 1, slotOf: (tag) => (tag >= lowest && tag <= highest ? tag - lowest : -1) };
  const sorted = tags.toSorted();
  function slotOf(tag: number): number {
    let low = 0;
    for (let high = sorted.length - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (sorted[middle] < tag) low = middle + 1;
      else high = middle;
    }
    return sorted[low] === tag ? low : -1;
  }
  return { slots: sorted.length, slotOf };
}

export interface NodeNumbering {
  /** x, y and z of each node that is kept. */
  readonly positions: Float64Array;
  /** The corners of the batches' elements in turn, with -1 for a node that was dropped. */
  cornersOf(batches: readonly Batch[]): Int32Array;
  /** A node's number: -1 if it was dropped, and none if the file does not list it. */
  numberOf(tag: number): number | undefined;
  /** Writes x, y and z of any node of an element, kept or not. */
  copyPosition(tag: number, to: Float64Array, at: number): void;
}

/** Numbers the corners of `cells` in the order of their tags, and drops all other nodes. */
export function numberNodes(contents: Contents, cells: readonly Batch[]): NodeNumbering {
  const tags = contents.nodeTags.values;
  const coordinates = contents.coordinates.values;
  const { slots, slotOf } = slotsFor(tags);
  const listedAt = new Int32Array(slots).fill(-1);
  for (let entry = 0; entry < tags.length; entry++) {
    const slot = slotOf(tags[entry]);
    const earlier = listedAt[slot];
    for (let axis = 0; earlier >= 0 && axis < 3; axis++)
      if (coordinates[3 * earlier + axis] !== coordinates[3 * entry + axis])
        throw new InputError(`in $Nodes: node ${tags[entry]} is listed twice, at different places.`);
    listedAt[slot] = entry;
  }

  function listedSlot(tag: number): number {
    const slot = slotOf(tag);
    if (slot >= 0 && listedAt[slot] >= 0) return slot;
    throw new InputError(`in $Elements: an element uses node ${tag}, which $Nodes does not list.`);
  }

  const numbers = new Int32Array(slots).fill(-1);
  for (const batch of cells) {
    const corners = batch.corners.values;
    for (let i = 0; i < corners.length; i++) numbers[listedSlot(corners[i])] = 0;
  }
  let kept = 0;
  for (let slot = 0; slot < slots; slot++) if (numbers[slot] === 0) numbers[slot] = kept++;
  const positions = new Float64Array(3 * kept);
  for (let slot = 0; slot < slots; slot++)
    for (let axis = 0; numbers[slot] >= 0 && axis < 3; axis++)
      positions[3 * numbers[slot] + axis] = coordinates[3 * listedAt[slot] + axis];

  function cornersOf(batches: readonly Batch[]): Int32Array {
    const nodes = new Int32Array(batches.reduce((total, batch) => total + batch.corners.length, 0));
    let at = 0;
    for (const batch of batches) {
      const corners = batch.corners.values;
      for (let i = 0; i < corners.length; i++) nodes[at++] = numbers[listedSlot(corners[i])];
    }
    return nodes;
  }

  function numberOf(tag: number): number | undefined {
    const slot = slotOf(tag);
    return slot >= 0 && listedAt[slot] >= 0 ? numbers[slot] : undefined;
  }

  function copyPosition(tag: number, to: Float64Array, at: number): void {
    const entry = listedAt[listedSlot(tag)];
    for (let axis = 0; axis < 3; axis++) to[at + axis] = coordinates[3 * entry + axis];
  }
  return { positions, cornersOf, numberOf, copyPosition };
}

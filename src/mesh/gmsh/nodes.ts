import { InputError } from "../../common/errors.js";
import type { Batch, Contents } from "./contents.js";
import type { Tags } from "./tag-list.js";

/** What a slot holds in place of a node's number. */
const DROPPED = -1;
const UNLISTED = -2;

/** Maps tags, in their order, to small whole numbers. A tag that is not listed maps to a slot that no listed one has. */
class Slots {
  readonly count: number;
  private readonly lowest: number;
  /** The tags, where they are too far apart for a slot at each number between. */
  private readonly sorted?: Tags;

  constructor(tags: Tags) {
    let lowest = tags[0];
    let highest = lowest;
    for (let entry = 0; entry < tags.length; entry++) {
      if (tags[entry] < lowest) lowest = tags[entry];
      if (tags[entry] > highest) highest = tags[entry];
    }
    this.lowest = lowest;
    this.sorted = highest - lowest < 8 * tags.length ? undefined : tags.toSorted();
    this.count = (this.sorted?.length ?? highest - lowest + 1) + 1;
  }

  of(tag: number): number {
    const { sorted } = this;
    const spare = this.count - 1;
    if (!sorted) return tag >= this.lowest && tag - this.lowest < spare ? (tag - this.lowest) | 0 : spare;
    let low = 0;
    for (let high = spare - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (sorted[middle] < tag) low = middle + 1;
      else high = middle;
    }
    return sorted[low] === tag ? low : spare;
  }
}

export interface NodeNumbering {
  /** x, y and z of each node that is kept. */
  readonly positions: Float64Array;
  /** The corners of the batches' elements in turn, with -1 for a node that was dropped. It may overwrite their tags. */
  takeCorners(batches: readonly Batch[]): Int32Array;
  /** A node's number: -1 if it was dropped, and none if the file does not list it. */
  numberOf(tag: number): number | undefined;
  /** Writes x, y and z of any node of an element, kept or not. */
  copyPosition(tag: number, to: Float64Array, at: number): void;
}

/** For each slot, where the file lists its node, or -1. */
function entriesOf(tags: Tags, slots: Slots, coordinates: Float64Array): Int32Array {
  const listedAt = new Int32Array(slots.count).fill(-1);
  for (let entry = 0; entry < tags.length; entry++) {
    const slot = slots.of(tags[entry]);
    const earlier = listedAt[slot];
    for (let axis = 0; earlier >= 0 && axis < 3; axis++)
      if (coordinates[3 * earlier + axis] !== coordinates[3 * entry + axis])
        throw new InputError(`in $Nodes: node ${tags[entry]} is listed twice, at different places.`);
    listedAt[slot] = entry;
  }
  return listedAt;
}

function unlisted(tag: number): InputError {
  return new InputError(`in $Elements: an element uses node ${tag}, which $Nodes does not list.`);
}

function markUsed(tags: Tags, slots: Slots, used: Uint8Array): void {
  for (let k = 0; k < tags.length; k++) used[slots.of(tags[k])] = 1;
}

/** Each slot's node. The first `plain` slots are their own nodes' numbers, as all are in most files. */
interface SlotNumbers {
  readonly numbers: Int32Array;
  readonly kept: number;
  readonly plain: number;
}

function numberSlots(listedAt: Int32Array, used: Uint8Array): SlotNumbers {
  const numbers = new Int32Array(used.length);
  let kept = 0;
  let plain = 0;
  for (let slot = 0; slot < used.length; slot++) {
    numbers[slot] = listedAt[slot] < 0 ? UNLISTED : used[slot] ? kept++ : DROPPED;
    if (kept > slot) plain = kept;
  }
  return { numbers, kept, plain };
}

function writeNumbers(tags: Tags, slots: Slots, { numbers, plain }: SlotNumbers, out: Int32Array, at: number): void {
  for (let k = 0; k < tags.length; k++) {
    const slot = slots.of(tags[k]);
    const number = slot < plain ? slot : numbers[slot];
    if (number === UNLISTED) throw unlisted(tags[k]);
    out[at + k] = number;
  }
}

function positionsOf(
  coordinates: Float64Array,
  listedAt: Int32Array,
  { numbers, kept, plain }: SlotNumbers,
): Float64Array {
  let isAsListed = coordinates.length === 3 * plain;
  for (let slot = 0; isAsListed && slot < plain; slot++) isAsListed = listedAt[slot] === slot;
  if (isAsListed) return coordinates;
  const positions = new Float64Array(3 * kept);
  for (let slot = 0; slot < numbers.length; slot++)
    for (let axis = 0; numbers[slot] >= 0 && axis < 3; axis++)
      positions[3 * numbers[slot] + axis] = coordinates[3 * listedAt[slot] + axis];
  return positions;
}

/** Numbers the corners of `cells` in the order of their tags, and drops all other nodes. */
export function numberNodes({ nodeTags, coordinates }: Contents, cells: readonly Batch[]): NodeNumbering {
  const slots = new Slots(nodeTags.values);
  const listedAt = entriesOf(nodeTags.values, slots, coordinates);
  const used = new Uint8Array(slots.count);
  for (const { corners } of cells) markUsed(corners.values, slots, used);
  const numbering = numberSlots(listedAt, used);

  function takeCorners(batches: readonly Batch[]): Int32Array {
    const length = batches.reduce((total, batch) => total + batch.corners.length, 0);
    const tags = batches[0].corners.values;
    const hasRoom = batches.length === 1 && tags instanceof Int32Array && tags.byteLength === tags.buffer.byteLength;
    const nodes = hasRoom ? tags : new Int32Array(length);
    let at = 0;
    for (const { corners } of batches) {
      writeNumbers(corners.values, slots, numbering, nodes, at);
      at += corners.length;
    }
    return nodes;
  }

  function numberOf(tag: number): number | undefined {
    const number = numbering.numbers[slots.of(tag)];
    return number === UNLISTED ? undefined : number;
  }

  function copyPosition(tag: number, to: Float64Array, at: number): void {
    const entry = listedAt[slots.of(tag)];
    if (entry < 0) throw unlisted(tag);
    for (let axis = 0; axis < 3; axis++) to[at + axis] = coordinates[3 * entry + axis];
  }
  return { positions: positionsOf(coordinates, listedAt, numbering), takeCorners, numberOf, copyPosition };
}

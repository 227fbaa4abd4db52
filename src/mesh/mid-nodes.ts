import { enlarged } from "../linalg/sparse.js";

/**
 * The further nodes of a quadratic mesh, each known by its parents: the corners of the edge, quadrilateral or
 * hexahedron whose middle it is. They are numbered on from the corners, in the order in which they are added.
 */
export class MidNodes {
  count = 0;
  /** The parents of each node in turn, sorted, and where each node's begin. */
  private parents = new Int32Array(64);
  private starts = new Int32Array(64);
  /** A hash table with linear probing, at most half full. */
  private slots = new Int32Array(64).fill(-1);
  private readonly key = new Int32Array(8);

  constructor(readonly first: number) {}

  parentsOf(node: number): Int32Array {
    return this.parents.subarray(this.starts[node - this.first], this.starts[node - this.first + 1]);
  }

  /** The node between the corners `nodes[start + pick[i]]`, or -1. */
  find(nodes: ArrayLike<number>, start: number, pick: readonly number[]): number {
    const { key } = this;
    for (let i = 0; i < pick.length; i++) {
      const corner = nodes[start + pick[i]];
      let at = i;
      for (; at > 0 && key[at - 1] > corner; at--) key[at] = key[at - 1];
      key[at] = corner;
    }
    const entry = this.slots[this.slotOf(key, 0, pick.length)];
    return entry < 0 ? -1 : this.first + entry;
  }

  /** As `find`, but makes the node if there is none. */
  add(nodes: ArrayLike<number>, start: number, pick: readonly number[]): number {
    const found = this.find(nodes, start, pick);
    if (found >= 0) return found;
    const end = this.starts[this.count];
    if (end + pick.length > this.parents.length) this.parents = enlarged(this.parents, 2 * this.parents.length);
    if (this.count + 2 > this.starts.length) this.starts = enlarged(this.starts, 2 * this.starts.length);
    for (let i = 0; i < pick.length; i++) this.parents[end + i] = this.key[i];
    this.starts[++this.count] = end + pick.length;
    const isFull = 2 * this.count > this.slots.length;
    if (isFull) this.slots = new Int32Array(4 * this.slots.length).fill(-1);
    for (let entry = isFull ? 0 : this.count - 1; entry < this.count; entry++)
      this.slots[this.slotOf(this.parents, this.starts[entry], this.starts[entry + 1] - this.starts[entry])] = entry;
    return this.first + this.count - 1;
  }

  /** The slot that holds these sorted parents, or else the free one where they belong. */
  private slotOf(list: Int32Array, from: number, length: number): number {
    const { slots, starts, parents } = this;
    let hash = 0;
    for (let i = 0; i < length; i++) {
      hash = Math.imul(hash + list[from + i], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (let slot = hash & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      const entry = slots[slot];
      if (entry < 0) return slot;
      let same = starts[entry + 1] - starts[entry] === length;
      for (let i = 0; same && i < length; i++) same = parents[starts[entry] + i] === list[from + i];
      if (same) return slot;
    }
  }
}

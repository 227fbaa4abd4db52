import { accumulate } from "../../linalg/sparse.js";
import type { ElementSet } from "../../problem/system.js";
import type { ElementFinder } from "./cutter.js";

/** Counts each node's elements at `counts[node + 2]`. Returns whether they come in the order of those nodes. */
function countByFirstCorner({ nodes, arity }: ElementSet, counts: Int32Array): boolean {
  let sorted = true;
  for (let k = 0, last = 0; k < nodes.length; last = nodes[k], k += arity) {
    counts[nodes[k] + 2]++;
    if (nodes[k] < last) sorted = false;
  }
  return sorted;
}

function listByFirstCorner({ nodes, arity }: ElementSet, next: Int32Array): Int32Array {
  const order = new Int32Array(nodes.length / arity);
  for (let element = 0; element < order.length; element++) order[next[nodes[element * arity]]++] = element;
  return order;
}

function areAllAlike({ nodes, arity }: ElementSet): boolean {
  for (let corner = 1; corner < arity; corner++)
    for (let k = 0, offset = nodes[corner] - nodes[0]; k < nodes.length; k += arity)
      if (nodes[k + corner] - nodes[k] !== offset) return false;
  return true;
}

/** A set's elements, found by their first corners. Those at node n are from place `starts[n]` to `starts[n + 1]`. */
export class FirstCorners implements ElementFinder {
  private found: Int32Array = new Int32Array(0);
  private readonly starts: Int32Array;
  /** The element in each place, unless the elements are in that order already. */
  private readonly order?: Int32Array;
  /** Whether every element is a translate of the first. */
  private readonly alike: boolean;

  constructor(
    private readonly set: ElementSet,
    nodeCount: number,
  ) {
    const counts = new Int32Array(nodeCount + 2);
    const sorted = countByFirstCorner(set, counts);
    accumulate(counts);
    this.order = sorted ? undefined : listByFirstCorner(set, counts.subarray(1));
    this.starts = sorted ? counts.subarray(1) : counts;
    this.alike = areAllAlike(set);
  }

  among(firsts: Int32Array): Int32Array {
    const { starts, order } = this;
    let count = 0;
    for (let k = 0; k < firsts.length; k++) count += starts[firsts[k] + 1] - starts[firsts[k]];
    if (count > this.found.length) this.found = new Int32Array(2 * count);
    const { found } = this;
    for (let k = 0, used = 0; used < count; k++)
      for (let p = starts[firsts[k]], end = starts[firsts[k] + 1]; p < end; p++) found[used++] = order ? order[p] : p;
    return found.subarray(0, count);
  }

  /** Whether the nodes `shift` further on are the first corners of translates of the elements at these. */
  repeatsAt(nodes: Int32Array, shift: number): boolean {
    const { starts, alike } = this;
    for (let k = 0; k < nodes.length; k++) {
      const here = starts[nodes[k]];
      const there = starts[nodes[k] + shift];
      const count = starts[nodes[k] + 1] - here;
      if (starts[nodes[k] + shift + 1] - there !== count) return false;
      if (!alike)
        for (let rank = 0; rank < count; rank++) if (!this.isTranslate(here + rank, there + rank, shift)) return false;
    }
    return true;
  }

  private isTranslate(from: number, to: number, shift: number): boolean {
    const { nodes, arity } = this.set;
    const [a, b] = [from, to].map((place) => arity * (this.order?.[place] ?? place));
    for (let corner = 1; corner < arity; corner++) if (nodes[b + corner] - nodes[a + corner] !== shift) return false;
    return true;
  }
}

/** Needs no table for a set with one element at each node, in their order. */
export class EveryNode implements ElementFinder {
  static find({ arity, translates }: ElementSet, nodeCount: number): EveryNode | undefined {
    // The shifts of translates only rise.
    return arity === 1 && translates?.count === nodeCount ? new EveryNode() : undefined;
  }

  among(nodes: Int32Array): Int32Array {
    return nodes;
  }
}

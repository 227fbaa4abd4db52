import { cornersOf } from "../../problem/elements.js";
import type { ElementSet } from "../../problem/system.js";

/** Finds a set's elements by their first corners. */
export interface ElementFinder {
  /** Those whose first corner is one of `nodes`, and that have a corner with that label. It may reuse the list. */
  among(nodes: Int32Array, labels: Int32Array, label: number): Int32Array;
}

/** A subdomain's elements of one set, those at an owned node first. */
export interface Cut {
  readonly elements: Int32Array;
  readonly ownedCount: number;
}

/** Cuts subdomains out of a System, one at a time. */
export class Cutter {
  /** For each node, one more than the last subdomain that solved for it. */
  private readonly solver: Int32Array;
  private nodes: Int32Array = new Int32Array(0);
  private subdomain = 0;
  private corners: Int32Array = new Int32Array(0);

  constructor(private readonly owner: Int32Array) {
    this.solver = new Int32Array(owner.length);
  }

  /** The subdomain solves for the first `size` of its nodes. */
  moveTo(subdomain: number, nodes: Int32Array, size: number): void {
    [this.subdomain, this.nodes] = [subdomain, nodes];
    for (let k = 0; k < size; k++) this.solver[nodes[k]] = subdomain + 1;
  }

  cut(set: ElementSet, finder: ElementFinder): Cut {
    const { owner, subdomain } = this;
    const { arity } = set;
    const found = finder.among(this.nodes, this.solver, subdomain + 1);
    const corners = this.cornersOf(set, found);
    const elements = new Int32Array(found.length);
    let [front, back] = [0, found.length];
    for (let k = 0, at = 0; k < found.length; k++) {
      let isOwned = 0;
      for (const end = at + arity; at < end; at++) isOwned |= Number(owner[corners[at]] === subdomain);
      if (isOwned) elements[front++] = found[k];
      else elements[--back] = found[k];
    }
    return { elements, ownedCount: front };
  }

  /** The list is reused. */
  cornersOf(set: ElementSet, elements: Int32Array): Int32Array {
    const length = elements.length * set.arity;
    if (this.corners.length < length) this.corners = new Int32Array(2 * length);
    return cornersOf(set, elements, this.corners).subarray(0, length);
  }
}

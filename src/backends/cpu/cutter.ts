import { type Decomposition, nodesOf } from "../../decomposition/decomposition.js";
import type { FirstCorners } from "./first-corners.js";

/** A subdomain's elements of one set, those at an owned node first. The arrays are reused for the next subdomain. */
export interface Cut {
  count: number;
  ownedCount: number;
  /** Their nodes, in the subdomain's own numbers. */
  corners: Int32Array;
  /** Which each is, of the elements with the same first corner. */
  ranks: Int32Array;
}

const [HALO, OVERLAP, OWNED] = [0, 1, 2];

/** Cuts subdomains out of a System, one at a time. */
export class Cutter {
  readonly cuts: readonly Cut[];
  /** For the nodes of the present subdomain, their local numbers. */
  readonly placeOf: Int32Array;
  private readonly roles: Uint8Array;
  /** Places in the order of first corners: of elements at owned nodes from the front, and of the rest from the back. */
  private found: Int32Array = new Int32Array(0);

  constructor(
    private readonly parts: Decomposition,
    private readonly firstCorners: readonly FirstCorners[],
  ) {
    this.placeOf = new Int32Array(parts.owner.length);
    this.roles = new Uint8Array(parts.owner.length);
    this.cuts = firstCorners.map(() => ({ count: 0, ownedCount: 0, corners: this.found, ranks: this.found }));
  }

  cut(subdomain: number): void {
    const { parts, placeOf, roles } = this;
    const nodes = nodesOf(parts, subdomain);
    const size = parts.sizes[subdomain];
    for (let k = 0; k < nodes.length; k++) placeOf[nodes[k]] = k;
    for (let k = 0; k < size; k++) roles[nodes[k]] = parts.owner[nodes[k]] === subdomain ? OWNED : OVERLAP;
    for (const [k, index] of this.firstCorners.entries()) {
      this.find(index, nodes, this.cuts[k]);
      this.write(index, this.cuts[k]);
    }
    for (let k = 0; k < size; k++) roles[nodes[k]] = HALO;
  }

  private find({ set: { nodes, arity }, starts, order }: FirstCorners, local: Int32Array, cut: Cut): void {
    let candidates = 0;
    for (let k = 0; k < local.length; k++) candidates += starts[local[k] + 1] - starts[local[k]];
    if (candidates > this.found.length) this.found = new Int32Array(2 * candidates);
    const { roles, found } = this;
    let front = 0;
    let back = found.length;
    for (let k = 0; candidates > 0 && k < local.length; k++)
      for (let p = starts[local[k]], end = starts[local[k] + 1]; p < end; p++) {
        let role = HALO;
        for (let corner = (order ? order[p] : p) * arity, last = corner + arity; corner < last; corner++)
          role |= roles[nodes[corner]];
        if (role & OWNED) found[front++] = p;
        else if (role) found[--back] = p;
      }
    found.copyWithin(front, back);
    cut.ownedCount = front;
    cut.count = front + found.length - back;
  }

  private write({ set: { nodes, arity }, starts, order }: FirstCorners, cut: Cut): void {
    if (cut.count > cut.ranks.length) {
      cut.ranks = new Int32Array(2 * cut.count);
      cut.corners = new Int32Array(2 * cut.count * arity);
    }
    const { placeOf, found } = this;
    const { count, ranks, corners } = cut;
    for (let k = 0, at = 0; k < count; k++) {
      const first = (order ? order[found[k]] : found[k]) * arity;
      ranks[k] = found[k] - starts[nodes[first]];
      for (let corner = first; corner < first + arity; corner++) corners[at++] = placeOf[nodes[corner]];
    }
  }
}

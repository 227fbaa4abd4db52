import type { Decomposition } from "../../decomposition/decomposition.js";
import { accumulate, type Pattern } from "../../linalg/sparse.js";
import type { ElementSet, System } from "../../problem/system.js";

/** The elements of each node that has them as their first corner. Without `columns`, they are in that order already. */
type Anchors = Pick<Pattern, "starts"> & Partial<Pattern>;

function byFirstCorner({ nodes, arity }: ElementSet, nodeCount: number): Anchors {
  const starts = new Int32Array(nodeCount + 2);
  let sorted = true;
  for (let k = 0, last = 0; k < nodes.length; last = nodes[k], k += arity) {
    starts[nodes[k] + 2]++;
    if (nodes[k] < last) sorted = false;
  }
  accumulate(starts);
  return sorted
    ? { starts: starts.subarray(1) }
    : { starts, columns: listByFirstCorner(nodes, arity, starts.subarray(1)) };
}

function listByFirstCorner(nodes: Int32Array, arity: number, next: Int32Array): Int32Array {
  const columns = new Int32Array(nodes.length / arity);
  for (let element = 0; element < columns.length; element++) columns[next[nodes[element * arity]]++] = element;
  return columns;
}

/** A subdomain's elements of one set. The arrays are reused for the next subdomain. */
export interface Cut {
  count: number;
  /** Those at an owned node come first. */
  ownedCount: number;
  elements: Int32Array;
  /** Their nodes, in the subdomain's own numbers. */
  corners: Int32Array;
}

const [HALO, OVERLAP, OWNED] = [0, 1, 2];

/** Cuts subdomains out of a System one at a time. Translated subdomains of a box come out the same. */
export class Cutter {
  readonly cuts: readonly Cut[];
  /** For the nodes of the present subdomain, their local numbers. */
  readonly placeOf: Int32Array;
  private readonly roles: Uint8Array;
  private readonly anchors: readonly Anchors[];
  private later: Int32Array = new Int32Array(64);

  constructor(
    private readonly system: System,
    private readonly parts: Decomposition,
  ) {
    const { sets, nodeCount } = system;
    this.placeOf = new Int32Array(nodeCount);
    this.roles = new Uint8Array(nodeCount);
    this.anchors = sets.map((set) => byFirstCorner(set, nodeCount));
    this.cuts = sets.map(({ arity }) => ({
      count: 0,
      ownedCount: 0,
      elements: new Int32Array(64),
      corners: new Int32Array(64 * arity),
    }));
  }

  cut(subdomain: number): void {
    const { parts, placeOf, roles } = this;
    const nodes = parts.nodes.subarray(parts.starts[subdomain], parts.starts[subdomain + 1]);
    const size = parts.sizes[subdomain];
    for (let k = 0; k < nodes.length; k++) placeOf[nodes[k]] = k;
    for (let k = 0; k < size; k++) roles[nodes[k]] = parts.owner[nodes[k]] === subdomain ? OWNED : OVERLAP;
    for (const [k, set] of this.system.sets.entries()) this.collect(set, this.anchors[k], nodes, this.cuts[k]);
    for (let k = 0; k < size; k++) roles[nodes[k]] = HALO;
  }

  private collect(set: ElementSet, { starts, columns }: Anchors, local: Int32Array, cut: Cut): void {
    const { nodes, arity } = set;
    const { roles, placeOf } = this;
    let candidates = 0;
    for (let k = 0; k < local.length; k++) candidates += starts[local[k] + 1] - starts[local[k]];
    if (candidates > this.later.length) this.later = new Int32Array(2 * candidates);
    if (candidates > cut.elements.length) {
      cut.elements = new Int32Array(2 * candidates);
      cut.corners = new Int32Array(2 * candidates * arity);
    }
    const { later } = this;
    const { elements, corners } = cut;
    let [count, deferred] = [0, 0];
    for (let k = 0; candidates > 0 && k < local.length; k++)
      for (let p = starts[local[k]], end = starts[local[k] + 1]; p < end; p++) {
        const element = columns ? columns[p] : p;
        let role = HALO;
        for (let corner = element * arity, last = corner + arity; corner < last; corner++) role |= roles[nodes[corner]];
        if (role & OWNED) elements[count++] = element;
        else if (role) later[deferred++] = element;
      }
    cut.ownedCount = count;
    for (let k = 0; k < deferred; k++) elements[count++] = later[k];
    cut.count = count;
    for (let k = 0, at = 0; k < count; k++)
      for (let corner = elements[k] * arity, last = corner + arity; corner < last; corner++)
        corners[at++] = placeOf[nodes[corner]];
  }
}

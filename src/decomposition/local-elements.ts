import { once } from "../common/once.js";
import { accumulate, type Pattern } from "../linalg/sparse.js";
import type { Layout } from "../problem/layout.js";
import type { ElementSet, System } from "../problem/system.js";
import { type Decomposition, firstNodeOf, nodesOf } from "./decomposition.js";
import { LatticeElements } from "./lattice-elements.js";

/** One set's elements with a node that a subdomain solves for. Their other nodes are all in its halo. */
export interface LocalElements {
  of(subdomain: number): Int32Array;
  /** Present where each subdomain's elements are its model's, with this much added to their numbers. */
  shiftOf?(subdomain: number): number;
}

/** For each node, the subdomains that solve for it. */
function memberships(parts: Decomposition, nodeCount: number): Pattern {
  const { nodes, sizes } = parts;
  const starts = new Int32Array(nodeCount + 1);
  for (let s = 0; s < parts.count; s++)
    for (let k = parts.starts[s], end = k + sizes[s]; k < end; k++) starts[nodes[k] + 1]++;
  const next = accumulate(starts).slice();
  const columns = new Int32Array(starts[nodeCount]);
  for (let s = 0; s < parts.count; s++)
    for (let k = parts.starts[s], end = k + sizes[s]; k < end; k++) columns[next[nodes[k]]++] = s;
  return { starts, columns };
}

/** Advances `next[s]` once for each element at subdomain s, and lists the element there if `out` is given. */
function distribute(
  { nodes, arity }: ElementSet,
  { starts, columns }: Pattern,
  next: Int32Array,
  out?: Int32Array,
): void {
  const lastSeen = new Int32Array(next.length).fill(-1);
  for (let element = 0, k = 0; k < nodes.length; element++)
    for (const end = k + arity; k < end; k++)
      for (let m = starts[nodes[k]], last = starts[nodes[k] + 1]; m < last; m++) {
        const s = columns[m];
        if (lastSeen[s] === element) continue;
        lastSeen[s] = element;
        if (out) out[next[s]] = element;
        next[s]++;
      }
}

function bySearch(set: ElementSet, parts: Decomposition, members: Pattern): LocalElements {
  const starts = new Int32Array(parts.count + 1);
  distribute(set, members, starts.subarray(1));
  const columns = new Int32Array(accumulate(starts)[parts.count]);
  distribute(set, members, starts.slice(), columns);
  return { of: (s) => columns.subarray(starts[s], starts[s + 1]) };
}

/** `solver` is room for the last subdomain that solved for each node. */
function byTranslation(parts: Decomposition, lattice: LatticeElements, solver: Int32Array): LocalElements {
  return {
    of(s): Int32Array {
      const nodes = nodesOf(parts, s);
      for (let k = 0; k < parts.sizes[s]; k++) solver[nodes[k]] = s + 1;
      return lattice.among(nodes, solver, s + 1);
    },
    shiftOf: (s) => lattice.shift(parts.modelNodes[s][0], firstNodeOf(parts, s)),
  };
}

/** For each element set. On a box this takes no pass over the subdomains, but for sets that cover only part of it. */
export function localElements({ sets, lattice, nodeCount }: System, parts: Decomposition): LocalElements[] {
  const members = once(() => memberships(parts, nodeCount));
  const solver = once(() => new Int32Array(nodeCount));
  return sets.map((set) => {
    const regular = lattice && LatticeElements.find(set, lattice);
    return regular ? byTranslation(parts, regular, solver()) : bySearch(set, parts, members());
  });
}

/** For each of a subdomain's nodes, halo included, writes the local number of its first unknown into `placeOf`. */
export function numberLocally(layout: Layout, parts: Decomposition, subdomain: number, placeOf: Int32Array): void {
  const nodes = nodesOf(parts, subdomain);
  for (let k = 0, used = 0; k < nodes.length; k++) {
    placeOf[nodes[k]] = used;
    used += layout.unequal ? layout.width(nodes[k]) : layout.fieldCount;
  }
}

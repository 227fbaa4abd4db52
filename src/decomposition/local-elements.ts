import { accumulate, type Pattern } from "../linalg/sparse.js";
import type { Layout } from "../problem/layout.js";
import type { ElementSet, System } from "../problem/system.js";
import type { Decomposition } from "./decomposition.js";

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

/**
 * For each element set, a row per subdomain: the elements, in rising order, with a node that it solves for.
 * Their other nodes are all in its halo.
 */
export function localElements(system: System, parts: Decomposition): Pattern[] {
  const members = memberships(parts, system.nodeCount);
  return system.sets.map((set) => {
    const starts = new Int32Array(parts.count + 1);
    distribute(set, members, starts.subarray(1));
    const columns = new Int32Array(accumulate(starts)[parts.count]);
    distribute(set, members, starts.slice(), columns);
    return { starts, columns };
  });
}

/** For each of a subdomain's nodes, halo included, writes the local number of its first unknown into `placeOf`. */
export function numberLocally(layout: Layout, parts: Decomposition, subdomain: number, placeOf: Int32Array): void {
  for (let k = parts.starts[subdomain], used = 0; k < parts.starts[subdomain + 1]; k++) {
    placeOf[parts.nodes[k]] = used;
    used += layout.width(parts.nodes[k]);
  }
}

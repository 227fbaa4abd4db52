import type { Layout } from "../problem/layout.js";

/**
 * Overlapping subdomains of a System's nodes. All unknowns of a node go together.
 *
 * Subdomain s lists its nodes from `nodes[starts[s]]`: first the `sizes[s]` that it solves for, in an order that keeps
 * its matrix banded, and then its halo, the nodes that they touch and that it holds fixed.
 */
export interface Decomposition {
  readonly count: number;
  readonly starts: Int32Array;
  /** It is put together at first use. */
  readonly nodes: Int32Array;
  readonly sizes: Int32Array;
  /** Per subdomain, the largest distance in its order between two neighbours that it solves for. */
  readonly bandwidths: Int32Array;
  /** Per subdomain, the first of which it is a translate on the lattice, with its halo and what it owns; or itself. */
  readonly models: Int32Array;
  /** Per subdomain, its model's nodes, and what it adds to their numbers. */
  readonly modelNodes: readonly Int32Array[];
  readonly shifts: Int32Array;
  /** Per node, the subdomain whose value it takes; -1 for a node that another process owns. */
  readonly owner: Int32Array;
}

/** A subdomain's nodes, halo included. */
export function nodesOf(parts: Decomposition, subdomain: number): Int32Array {
  if (parts.models[subdomain] === subdomain) return parts.modelNodes[subdomain];
  return parts.nodes.subarray(parts.starts[subdomain], parts.starts[subdomain + 1]);
}

export function firstNodeOf({ modelNodes, shifts }: Decomposition, subdomain: number): number {
  return modelNodes[subdomain][0] + shifts[subdomain];
}

/** The order of a subdomain's matrix, and its half bandwidth. */
export function bandOf(layout: Layout, parts: Decomposition, subdomain: number): { rows: number; bandwidth: number } {
  const local = layout.restrictedTo(nodesOf(parts, subdomain));
  const [size, reach] = [parts.sizes[subdomain], parts.bandwidths[subdomain] + 1];
  let widest = 0;
  for (let node = 0; node < (layout.unequal ? size : 1); node++)
    widest = Math.max(widest, local.first(Math.min(node + reach, size)) - local.first(node));
  return { rows: local.first(size), bandwidth: widest - 1 };
}

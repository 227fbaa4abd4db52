/**
 * Overlapping subdomains of a System's nodes. All fields of a node go together.
 *
 * Subdomain s lists its nodes from `nodes[starts[s]]`: first the `sizes[s]` that it solves for, in an order that keeps
 * its matrix banded, and then its halo, the nodes that they touch and that it holds fixed.
 */
export interface Decomposition {
  readonly count: number;
  readonly starts: Int32Array;
  readonly nodes: Int32Array;
  readonly sizes: Int32Array;
  /** Per subdomain, the largest distance in its order between two neighbours that it solves for. */
  readonly bandwidths: Int32Array;
  /** Per node, the subdomain whose value it takes; -1 for a node that another process owns. */
  readonly owner: Int32Array;
}

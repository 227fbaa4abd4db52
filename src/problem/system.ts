import type { Program } from "../formula/program.js";
import type { Pattern } from "../linalg/sparse.js";

/**
 * Elements that share one kernel. Each gathers the m = arity * fields unknowns of its nodes, and adds m residuals to
 * the same places. A kernel builds gradients from `sub(unknown, unknown)` steps, so that a float32 back end can find
 * those differences and take them before rounding.
 */
export interface ElementSet {
  /** Where the kernel came from, for messages. */
  readonly label: string;
  readonly arity: number;
  /** The nodes of each element in turn. An element may name a node twice. */
  readonly nodes: Int32Array;
  /** Gives the m residuals. */
  readonly residual: Program;
  /** Gives the m residuals, and then their m x m Jacobian by rows. */
  readonly linearization: Program;
  /** Columns with a number per element. They change, in place, only ahead of `Backend.refresh`. */
  readonly data: readonly Float64Array[];
  /** Numbers that all elements share. They change as `data` does. */
  readonly uniforms: Float64Array;
}

/** Elements without their kernel. */
export type Elements = Pick<ElementSet, "nodes" | "arity">;

/** A term of F that only the user's own code can evaluate. */
export interface Callback {
  /** Writes the term at u. */
  residual(u: Float64Array, out: Float64Array): void;
  /** Writes the term's Jacobian at u, in the order of `unknownPattern(system)`. */
  jacobian(u: Float64Array, out: Float64Array): void;
}

/** F(u) = 0, as every back end sees it. Unknown `node * fields.length + field` is that field's value at that node. */
export interface System {
  readonly fields: readonly string[];
  readonly nodeCount: number;
  /** F is the sum of these, and of `callback`. */
  readonly sets: readonly ElementSet[];
  readonly callback?: Callback;
  /** Which nodes share an element: symmetric, each row sorted and with its own node. It may be built at first use. */
  readonly graph: Pattern;
  /**
   * 1 for each unknown with a boundary value. Every state already holds those values, so there F and all corrections
   * are zero, and a local matrix has the row of the identity.
   */
  readonly fixed: Uint8Array;
  /** Where the nodes are, `dimension` numbers each, if they are anywhere. */
  readonly coordinates?: Float64Array;
  readonly dimension: number;
  /** Nodes per axis, where they form a lattice numbered with x fastest. */
  readonly lattice?: Lattice;
}

export interface Lattice {
  readonly counts: readonly number[];
  /** Whether the nodes are the corners of a box's cells or their centres. */
  readonly kind: "corners" | "centres";
  /** Present where the graph is the stencil that `latticeGraph` makes of these steps, none of more than one node. */
  readonly steps?: readonly (readonly number[])[];
}

export function unknownCount(system: System): number {
  return system.nodeCount * system.fields.length;
}

/** The Jacobian's pattern: the graph, with every field coupled to every other. */
export function unknownPattern(system: Pick<System, "graph" | "fields" | "nodeCount">): Pattern {
  const { graph, nodeCount } = system;
  const fields = system.fields.length;
  if (fields === 1) return graph;
  const starts = new Int32Array(nodeCount * fields + 1);
  const columns = new Int32Array(graph.columns.length * fields * fields);
  let used = 0;
  for (let row = 0; row < nodeCount * fields; row++) {
    const node = Math.floor(row / fields);
    for (let k = graph.starts[node]; k < graph.starts[node + 1]; k++)
      for (let field = 0; field < fields; field++) columns[used++] = graph.columns[k] * fields + field;
    starts[row + 1] = used;
  }
  return { starts, columns };
}

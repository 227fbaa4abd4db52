import type { Translates } from "../common/translates.js";
import type { Program } from "../formula/program.js";
import type { Pattern } from "../linalg/sparse.js";
import type { Points, Ticks } from "../mesh/points.js";
import type { Layout, Slot } from "./layout.js";

/**
 * The tables of a pointwise kernel (after libCEED: Brown and others, 2021). The kernel runs once for each quadrature
 * point, and its results are summed. Its derivative runs once more for each direction.
 */
export interface KernelTables {
  readonly points: number;
  /** Per point, the numbers that `basis` steps read. */
  readonly basis: Float64Array;
  readonly basisWidth: number;
  /**
   * Per point and direction, the numbers that `seed` steps read. Direction j moves the element's unknown j, and so
   * gives that column of the Jacobian. Direction m + f moves all unknowns of field f alike.
   */
  readonly seeds: Float64Array;
  readonly directions: number;
  /** The field whose change each seed is. */
  readonly seedFields: readonly number[];
  /** The data from this column on are those of the first point. Each further point has `pointColumns` more. */
  readonly firstPointColumn: number;
  readonly pointColumns: number;
}

/**
 * Elements that share one kernel. Each gathers the m unknowns of its nodes, and adds m residuals to the same places. A
 * kernel builds gradients from `sub(unknown, unknown)` steps, so that a float32 back end can find those differences and
 * take them before rounding.
 */
export interface ElementSet {
  /** Where the kernel came from, for messages. */
  readonly label: string;
  readonly arity: number;
  /** The nodes of each element in turn. An element may name a node twice. The nodes at one corner are of one kind. */
  readonly nodes: Int32Array;
  /** Where present, the same without the list, which is then made at first use. */
  readonly translates?: Translates;
  /** The m unknowns. */
  readonly slots: readonly Slot[];
  /** Gives the m residuals. */
  readonly residual: Program;
  /**
   * Gives the m residuals. Then, with `tables`, their m derivatives in one direction; without, the Jacobian by rows.
   */
  readonly linearization: Program;
  /** Absent from a kernel that is small enough to be written out in full. */
  readonly tables?: KernelTables;
  /** Columns with a number per element. They change, in place, only in `Formulation.update`. */
  readonly data: readonly Float64Array[];
  /** Per column, a count that rises whenever its numbers change, so that a copy need follow only those. */
  readonly revisions: Int32Array;
  /** Numbers that all elements share. They change as `data` does. */
  readonly uniforms: Float64Array;
  /** Where present, the same kernel with fewer data. The other columns are then computed only once `data` is read. */
  readonly lean?: LeanKernel;
}

/**
 * A kernel that computes its geometry from its nodes' coordinates. Its `data` are the set's first columns, and its
 * `data` steps past those read the coordinates of each corner in turn.
 */
export interface LeanKernel extends Pick<ElementSet, "residual" | "linearization" | "data"> {
  /** All sets of a System have the same. */
  readonly points: Pick<Points, "coordinates" | "dimension">;
}

/** Elements without their kernel. */
export type Elements = Pick<ElementSet, "nodes" | "arity" | "translates">;

/** A term of F that only the user's own code can evaluate. */
export interface Callback {
  /** Writes the term at u. */
  residual(u: Float64Array, out: Float64Array): void;
  /** Writes the term's Jacobian at u, in the order of `unknownPattern(system)`. */
  jacobian(u: Float64Array, out: Float64Array): void;
}

/** F(u) = 0, as every back end sees it. */
export interface System {
  readonly fields: readonly string[];
  readonly nodeCount: number;
  readonly layout: Layout;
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
  /** Those of the fixed unknowns that only hold a free level. No coarse function has to vanish around them. */
  readonly pins?: readonly number[];
  /** Where the nodes are, `dimension` numbers each, if they are anywhere. */
  readonly coordinates?: Float64Array;
  /** As in Points. */
  readonly ticks?: Ticks;
  readonly dimension: number;
  /** Nodes per axis, where they are equal blocks on a lattice, numbered with x fastest. */
  readonly lattice?: Lattice;
  /** A box whose nodes are no such lattice, as its elements are quadratic or its sides are joined. */
  readonly grid?: BoxGrid;
  /** The translations that join periodic sides. */
  readonly periods?: readonly (readonly number[])[];
  /** The dimension of the cells, where a shell or a network has fewer than its space. */
  readonly cellDimension?: number;
  /** Per field. Without it, all are linear and have no special part. */
  readonly roles?: readonly FieldRole[];
}

/** What subdomains and coarse spaces must know of a field. */
export interface FieldRole {
  readonly order: 1 | 2;
  /** The fields of the vector that it is a component of, if it is one. */
  readonly vector?: readonly number[];
  /** Whether it enforces a constraint, as a pressure does, and so makes the Jacobian a saddle point. */
  readonly isMultiplier: boolean;
  readonly isBounded?: boolean;
  /** Whether its flux is taken from upstream, so that it may have fronts. */
  readonly isUpwinded?: boolean;
  /**
   * Whether it is such a field with no diffusion, or a saturation. A smooth function then does not resemble its error,
   * so it has none in the coarse space.
   */
  readonly isHyperbolic?: boolean;
}

/** Nodes numbered with x fastest, `order` to a cell along each axis. An axis that `wraps` has no last node. */
export interface BoxGrid {
  readonly cells: readonly number[];
  readonly counts: readonly number[];
  readonly order: 1 | 2;
  readonly wraps: readonly boolean[];
}

export function isQuadratic({ roles = [] }: System): boolean {
  return roles.some(({ order }) => order === 2);
}

export function cellDimensionOf({ cellDimension, dimension }: System): number {
  return cellDimension ?? dimension;
}

/** Takes the value of an unknown, in place of any earlier one. */
export type PutValue = (unknown: number, value: number) => void;

export function putInto(u: Float64Array): PutValue {
  return (unknown, value) => {
    u[unknown] = value;
  };
}

/** A System, with what only its discretisation can do to a state. A back end calls these, on arrays of the whole. */
export interface Formulation {
  readonly system: System;
  /** Gives the boundary values, at the present parameters and time. */
  boundaryValues(put: PutValue): void;
  /** Brings the sets' data up to date with the parameters, the time, and the states that they depend on. */
  update(states: readonly Float64Array[]): void;
}

export interface Lattice {
  readonly counts: readonly number[];
  /** Whether the nodes are the corners of a box's cells or their centres. */
  readonly kind: "corners" | "centres";
  /** Present where the graph is the stencil that `latticeGraph` makes of these steps, none of more than one node. */
  readonly steps?: readonly (readonly number[])[];
}

/** The coordinates of some nodes alone. */
export function coordinatesAt({ coordinates, dimension }: System, nodes: Int32Array): Float64Array | undefined {
  const at = (k: number): number => nodes[Math.floor(k / dimension)] * dimension + (k % dimension);
  return coordinates && new Float64Array(nodes.length * dimension).map((_, k) => coordinates[at(k)]);
}

/** The column of a set's data that a `data` step reads at a quadrature point. */
export function columnAt({ tables }: ElementSet, column: number, point: number): number {
  return tables && column >= tables.firstPointColumn ? column + point * tables.pointColumns : column;
}

/** The Jacobian's pattern: the graph, with every unknown of a node coupled to every unknown of its neighbours. */
export function unknownPattern({ graph, layout }: Pick<System, "graph" | "layout">): Pattern {
  if (layout.size === layout.nodeCount) return graph;
  const neighbours = (node: number): Int32Array => graph.columns.subarray(graph.starts[node], graph.starts[node + 1]);
  const [nodes, rows] = [graph.starts.length - 1, layout.first(graph.starts.length - 1)];
  const starts = new Int32Array(rows + 1);
  for (let node = 0, row = 0; node < nodes; node++)
    for (const length = layout.countAt(neighbours(node)); row < layout.first(node + 1); row++)
      starts[row + 1] = starts[row] + length;
  const columns = new Int32Array(starts[rows]);
  for (let node = 0; node < nodes; node++) {
    const first = layout.first(node);
    layout.unknownsAt(neighbours(node), columns.subarray(starts[first]));
    for (let row = first + 1; row < layout.first(node + 1); row++)
      columns.copyWithin(starts[row], starts[first], starts[first + 1]);
  }
  return { starts, columns };
}

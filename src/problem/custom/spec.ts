import type { FormulaText, SolverSettings } from "../problem.js";

/** A formula in `x`, `y`, `z` and the parameters, or a number for each node concerned. */
export type NodeValues = FormulaText | ArrayLike<number>;

/** Elements that share one kernel. Each reads the fields at its corners, and adds to their residuals. */
export interface ElementSpec {
  /**
   * Names for an element's nodes. At the corner `east`, the field `u` is `u_east` and the position is `x_east`.
   * Without this an element is one node, and the names are plain: `u`, `x`.
   */
  corners?: readonly string[];
  /** The corners of each element in turn, counted from 0. Without `corners`, the default is every node. */
  nodes?: ArrayLike<number>;
  /** Named columns, with a number per element. */
  data?: Readonly<Record<string, ArrayLike<number>>>;
  formulas?: Readonly<Record<string, FormulaText>>;
  /** What an element adds to F, under the unknown's name: `{ u_east: "k * (u_east - u_west)" }`. */
  residuals: Readonly<Record<string, FormulaText>>;
}

/** Holds a field at given values. There its equation is dropped. A later entry beats an earlier one. */
export interface FixedValues {
  field: string;
  nodes: ArrayLike<number>;
  value: NodeValues;
}

/** Compressed rows: F[i] depends on the unknowns `columns[starts[i]]` to `columns[starts[i + 1] - 1]`. */
export interface SparsityPattern {
  starts: ArrayLike<number>;
  columns: ArrayLike<number>;
}

/**
 * F(u) = 0 in a discretisation of your own. F is the sum of `elements`, which run on every back end, and of
 * `residual`, which runs on `reference`. Unknown `node * fields.length + field` is a field's value at a node.
 */
export interface SystemSpec {
  nodeCount: number;
  fields: readonly string[];
  /** One to three numbers per node. They give rounder subdomains, and the names `x`, `y` and `z`. */
  coordinates?: ArrayLike<number>;
  /** Cells between the nodes, with corners in Gmsh's order. They serve only `toVtu`, `toPng` and `probe`. */
  cells?: {
    shape: "segment" | "triangle" | "quadrilateral" | "tetrahedron" | "pyramid" | "prism" | "hexahedron";
    nodes: ArrayLike<number>;
  };
  parameters?: Readonly<Record<string, number>>;
  /** The first guess, per field; zero by default. */
  initial?: Readonly<Record<string, NodeValues>>;
  fixed?: readonly FixedValues[];
  elements?: readonly ElementSpec[];
  /** Writes F(u) into `out`, which arrives as zeros. Where F is undefined, write NaN. It needs `pattern`. */
  residual?: (u: Float64Array, out: Float64Array) => void;
  pattern?: SparsityPattern;
  /** Writes the derivatives of `residual`, in the order of `pattern.columns`. The default is finite differences. */
  jacobian?: (u: Float64Array, out: Float64Array) => void;
  solver?: SolverSettings;
}

import type { SparseMatrix } from "../linalg/sparse.js";
import type { Window } from "./window.js";

/** The coarse level: a few functions per subdomain, each within one field. */
export interface CoarseSpace {
  /** P0, with a row per unknown. The rows of fixed unknowns are empty, and no column is. */
  readonly prolongation: SparseMatrix<Float32Array>;
  /** P0's rows in a window of the lattice, with these flags for its unknowns. The whole P0 is then built only if used. */
  prolongationOn?(window: Window, fixed: Uint8Array): SparseMatrix<Float32Array>;
  /** The field of each coarse unknown. */
  readonly fields: Int32Array;
  /**
   * Extends `jump`, which is zero but at fixed unknowns, into the domain by the rule that built P0, and adds the result
   * to the free unknowns of `u`. The lift of a constant plus P0 times that constant is the constant.
   */
  addLift(jump: Float64Array, u: Float64Array): void;
  /** Only the paper's spaces have these two. The first is R0, from states to coarse unknowns. */
  readonly sampling?: SparseMatrix;
  /**
   * Adds to the free unknowns of `u`, whose fixed ones hold their values, the coarse function of the boundary values.
   */
  addBoundaryLift?(u: Float64Array): void;
}

import type { SparseMatrix } from "../../linalg/sparse.js";

/** One field on one level, seen as a resistor network. */
export interface Network {
  /** Symmetric. Its off-diagonal entries are minus the conductances, and a row's sum is its tie to fixed values. */
  readonly laplacian: SparseMatrix<Float32Array | Float64Array>;
  /** The fine diagonal summed over what a node stands for: what a local solve must pay to move it. 0 if it is fixed. */
  readonly masses: Float64Array;
}

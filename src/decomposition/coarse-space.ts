import type { SparseMatrix } from "../linalg/sparse.js";
import type { Window } from "./window.js";

/** One axis of a grid of hats. */
export interface HatAxis {
  /** The fine nodes that the coarse lines pass through. On one rank's part of a lattice, some lie beyond its ends. */
  readonly lines: readonly number[];
  /** For each fine node, the last line not past it, and the weight of the next line. */
  readonly below: Int32Array;
  readonly weights: Float64Array;
}

/** Multilinear hats on a lattice, always along three axes. */
export interface Hats {
  readonly axes: readonly HatAxis[];
  /** For each crossing of the lines and each field, with x fastest, its coarse unknown, or -1 at a fixed unknown. */
  readonly columnOf: Int32Array;
}

/** By how much each fixed unknown changes. It is zero at the free ones. */
export type Jump = (unknown: number) => number;

/** What a back end needs to know of a coarse space. */
export type CoarseRows = Pick<CoarseSpace, "prolongation" | "prolongationOn" | "prolongationAt" | "hats" | "fields">;

/** The coarse level: a few functions per subdomain, each within one field. */
export interface CoarseSpace {
  /** P0, with a row per unknown. The rows of fixed unknowns are empty, and no column is. */
  readonly prolongation: SparseMatrix<Float32Array>;
  /**
   * P0's rows in a window of the lattice, with these flags for its unknowns. The whole P0 is then built only if used.
   */
  prolongationOn?(window: Window, fixed: Uint8Array): SparseMatrix<Float32Array>;
  /** The same for the rows of some unknowns. They are the caller's to change, and last until the next call. */
  prolongationAt?(unknowns: Int32Array): SparseMatrix<Float32Array>;
  /** Where P0 is made of these, it can be computed and need not be built. */
  readonly hats?: Hats;
  /** The field of each coarse unknown. */
  readonly fields: Int32Array;
  /**
   * Extends a jump into the domain by the rule that built P0, and adds the result
   * to the free unknowns of `u`. The lift of a constant plus P0 times that constant is the constant.
   */
  addLift(jump: Jump, u: Float64Array): void;
  /** The same where `u` and the flags are those of a window of the lattice. */
  addLiftOn?(window: Window, fixed: Uint8Array, jump: Jump, u: Float64Array): void;
  /** Only the paper's spaces have these two. The first is R0, from states to coarse unknowns. */
  readonly sampling?: SparseMatrix;
  /**
   * Adds to the free unknowns of `u`, whose fixed ones hold their values, the coarse function of the boundary values.
   */
  addBoundaryLift?(u: Float64Array): void;
}

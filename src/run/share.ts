import type { Backend, BackendName, BackendOptions } from "../backends/backend.js";
import { type Candidate, createBackend } from "../backends/select.js";
import type { CoarseSpace } from "../decomposition/coarse-space.js";
import type { Decomposition } from "../decomposition/decomposition.js";
import type { Partition } from "../decomposition/partition.js";
import type { SparseMatrix } from "../linalg/sparse.js";
import type { SystemBuilder } from "../problem/builder.js";
import type { System } from "../problem/system.js";
import { copy } from "../solver/arrays.js";
import type { PrintedLevel } from "../solver/coarse/level.js";

/**
 * The part of a problem that this process computes on, and the ways between its arrays and the whole problem's. Where
 * there are several ranks, all must make each call.
 */
export interface Share {
  readonly ranks: number;
  /** Its subdomains, in its own node numbers. */
  readonly parts: Decomposition;
  /** The unknowns that it holds and another rank owns. */
  readonly ghosts: Int32Array;
  /** Runs `work`, which returns on every rank or throws on every rank. */
  together<T>(work: () => T | Promise<T>): Promise<T>;
  /** Those of the back ends that every rank would try. */
  agree(candidates: Candidate[]): Candidate[];
  /** Spares the builder the elements that this process never evaluates. */
  confine(builder: SystemBuilder): void;
  /** A back end for the share of `system`. */
  open(name: BackendName, system: System, options: BackendOptions): Promise<Backend>;
  take(whole: Float64Array, out: Float64Array): Float64Array;
  /** The whole array of which each rank gives its part. It is written to `out`, if there is one. */
  join(own: Float64Array, out?: Float64Array): Float64Array;
  /** Some entries of the array that `join` would give. */
  pick(own: Float64Array, unknowns: Int32Array): Float64Array;
  joinJacobian(own: SparseMatrix): SparseMatrix;
  /** The first, in the whole's numbers, of the unknowns that ranks name. */
  firstOf(unknown: number | undefined): number;
  /** The largest sum over the ranks of a count per node. */
  largestSum(counts: Int32Array): number;
  prolongation(space: CoarseSpace): SparseMatrix<Float32Array>;
  printed(level: PrintedLevel): PrintedLevel;
}

/** How one of several ranks comes by its share. */
export interface Sharing {
  readonly ranks: number;
  take(system: System, split: Partition, overlap: number): Share;
}

/** The share of a process that is alone. */
export function everything(parts: Decomposition): Share {
  return {
    ranks: 1,
    parts,
    ghosts: new Int32Array(0),
    together: async (work) => work(),
    agree: (candidates) => candidates,
    confine: () => undefined,
    open: (name, system, options) => createBackend(name, system, parts, options),
    take: (whole, out) => copy(whole, out),
    join: (own, out) => (out ? copy(own, out) : own),
    pick: (own, unknowns) => new Float64Array(unknowns).map((unknown) => own[unknown]),
    joinJacobian: (own) => own,
    firstOf: (unknown) => unknown ?? 0,
    largestSum: (counts) => counts.reduce((most, count) => Math.max(most, count)),
    prolongation: (space) => space.prolongation,
    printed: (level) => level,
  };
}

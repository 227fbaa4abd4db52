import type { CoarseRows } from "../decomposition/coarse-space.js";
import type { SparseMatrix } from "../linalg/sparse.js";
import type { Vector, VectorSpace } from "../linalg/vector-space.js";
import type { BackendInfo, LocalRequest, Norms, Scaling } from "./backend.js";

/**
 * The whole problem in float64, on the CPU. Every fine array passed in must come from `allocate`. Results have zeros
 * in the rows of fixed unknowns, and of nodes that no subdomain here owns.
 */
export interface Host {
  /** A zeroed array with a number per unknown. It lasts as long as the back end, so take few. */
  allocate(): Float64Array;
  copy(source: Float64Array, out: Float64Array): void;
  /** out = a + factor * b */
  addScaled(a: Float64Array, factor: number, b: Float64Array, out: Float64Array): void;
  /** Where they are faster than a plain loop. A peak may pass over a NaN, which the squares then show. */
  norms?(x: Float64Array): Norms;
  worstRow?(residual: Float64Array, magnitude: Float64Array): { error: number; unknown: number };
  /** out = F(u) */
  residual(u: Float64Array, out: Float64Array): void;
  /** Writes F(u) and the rows' magnitudes. With `coarse`, it also keeps P0^T J(u), for the calls that need that. */
  linearize(u: Float64Array, residual: Float64Array, magnitude: Float64Array, coarse: boolean): void;
  /** J(u), in the order of `unknownPattern`. It lasts until the next call of the back end, and voids local factors. */
  jacobian(u: Float64Array): SparseMatrix;
  /** P0^T r */
  restrict(r: Float64Array): Float64Array;
  /** out = P0 z, plus `base` if there is one. `out` may be `base`. */
  prolong(z: Float64Array, base: Float64Array | undefined, out: Float64Array): void;
  /** P0^T J P0, as last linearised. The pattern is the same object's for as long as the coarse space is. */
  coarseJacobian(): SparseMatrix;
}

export interface LocalOutcome {
  /** The Newton steps of each subdomain. The array lasts until the next solve. */
  readonly steps: Int32Array;
  /** How many subdomains ended short of the tolerance and well above their rounding floor. */
  readonly unsolved: number;
}

/** `LocalSolves` on arrays, and the coarse transfers of Krylov vectors. */
export interface Subdomains {
  solve(u: Float64Array, request: LocalRequest, out: Float64Array): Promise<LocalOutcome>;
  product(v: Vector, out: Vector): void | Promise<void>;
  /** P0^T J v, with J as the host last linearised it with `coarse`. The result lasts until the next call. */
  coarseProduct(v: Vector): Promise<Float64Array>;
  /** out = P0 z */
  prolong(z: Float64Array, out: Vector): void;
}

export interface ArrayVectors extends VectorSpace {
  /** The numbers themselves, in units that are the space's own, where they lie in the host's memory. */
  values?(v: Vector): Float32Array | Float64Array;
  /** out = factor * values */
  upload(values: Float64Array, factor: number, out: Vector): void;
  /** out = factor * v */
  download(v: Vector, factor: number, out: Float64Array): Promise<void>;
}

/** A back end that keeps its states as arrays in this process. `resident/index.ts` makes a Backend of it. */
export interface ArrayBackend {
  readonly host: Host;
  readonly subdomains: Subdomains;
  readonly vectors: ArrayVectors;
  setCoarseSpace(space: CoarseRows): void;
  setScaling(scaling: Scaling): void;
  /** Reads the element sets' data and uniforms again. */
  refresh(): void;
  info(): BackendInfo;
  dispose(): Promise<void>;
}

import type { SparseMatrix } from "../linalg/sparse.js";
import type { Vector, VectorSpace } from "../linalg/vector-space.js";
import type { Platform } from "./platform.js";

/** How local results become one vector: each node from its owner (P~_i), or summed over the overlap (P_i). */
export type Gluing = "restricted" | "additive";

/** How large each field is, which frees norms and tolerances from the problem's units. */
export interface Scaling {
  /** Per field, a power of two near its largest value. Norms and inner products divide each field by it. */
  readonly fields: Float64Array;
  /** Per field, the weight of its terms in the slope d.F that local line searches follow. */
  readonly slopes: Float64Array;
}

/**
 * The whole problem in float64, on the CPU. Every fine array passed in must come from `allocate`. Results have zeros
 * in the rows of fixed unknowns, and of nodes that no subdomain here owns.
 */
export interface Host {
  /** A zeroed array with a number per unknown. It lasts as long as the back end, so take few. */
  allocate(): Float64Array;
  /** out = F(u) */
  residual(u: Float64Array, out: Float64Array): void;
  /**
   * Writes F(u), and each row's magnitude: the sum over j of |J_ij(u)| times the scale of j's field. With `coarse`, it
   * also keeps P0^T J(u), for `coarseJacobian`, `coarseCoupling` and `Subdomains.coarseProduct`.
   */
  linearize(u: Float64Array, residual: Float64Array, magnitude: Float64Array, coarse: boolean): void;
  /** J(u), in the order of `unknownPattern`. It lasts until the next call of the back end, and voids local factors. */
  jacobian(u: Float64Array): SparseMatrix;
  /** P0^T r */
  restrict(r: Float64Array): Float64Array;
  /** out = base + P0 z. `out` may be `base`. */
  prolong(z: Float64Array, base: Float64Array, out: Float64Array): void;
  /** P0^T J P0, as last linearised. The pattern is the same object's for as long as the coarse space is. */
  coarseJacobian(): SparseMatrix;
  /** P0^T J, as last linearised, for a device to copy. Its pattern too is constant. */
  coarseCoupling(): SparseMatrix;
}

export interface LocalRequest {
  readonly gluing: Gluing;
  /** A subdomain stops when its residual has fallen by this factor, or to its rounding floor. */
  readonly tolerance: number;
  /** The most Newton steps of a subdomain. With 0, one undamped step is taken: C_i = -A_i^-1 R_i F(u). */
  readonly maxSteps: number;
  /**
   * Where the local Jacobians that `Subdomains.product` uses are taken: at each subdomain's `solution` (exact), at the
   * `start` u (ASPIN), or wherever its `last` step factored them, which costs nothing.
   */
  readonly jacobians: "solution" | "start" | "last";
  /** The state has barely moved since the last solve, so its factors may serve for the first step. A hint. */
  readonly reuse: boolean;
}

export interface LocalOutcome {
  /** The Newton steps of each subdomain. The array lasts until the next solve. */
  readonly steps: Int32Array;
  /** How many subdomains ended short of the tolerance and well above their rounding floor. */
  readonly unsolved: number;
}

/** The work of all subdomains, as one batch, on a device or the CPU. */
export interface Subdomains {
  /**
   * Solves R_i F(u + P_i C_i) = 0 on every subdomain, by Newton's method with the line search of `local-search.ts`,
   * and writes the glued C_i. A subdomain always takes its first step; one that fails keeps its best iterate.
   */
  solve(u: Float64Array, request: LocalRequest, out: Float64Array): Promise<LocalOutcome>;
  /** out = glued (R_i v + A_i^-1 B_i v), with the last solve's Jacobians and gluing. `out` is never `v`. */
  product(v: Vector, out: Vector): void | Promise<void>;
  /** P0^T J v, with J as the host last linearised it with `coarse`. The result lasts until the next call. */
  coarseProduct(v: Vector): Promise<Float64Array>;
  /** out = P0 z */
  prolong(z: Float64Array, out: Vector): void;
}

export type BackendName = "webgpu" | "gpujs" | "cpu" | "reference";

/** What a back end tells the report about itself. */
export interface BackendInfo {
  backend: BackendName;
  /** The GPU, or the software that stands in for one. */
  adapter?: { name: string; software: boolean };
  /** The precision of local factors and Krylov vectors. Residuals and answers are always float64. */
  precision: "float32" | "float64";
  threads?: number;
  /** The gpu.js mode that really ran. */
  mode?: string;
  /** The parts of the solve that a GPU back end left on the CPU. */
  onCpu?: string[];
  /** Counts of a GPU's work, such as `dispatches` and `readbacks`. */
  device?: Record<string, number>;
}

/** The other processes that share a problem. Both calls work in place, and every process must make them. */
export interface Team {
  sum(values: Float64Array): Float64Array;
  max(values: Float64Array): Float64Array;
}

export const ALONE: Team = { sum: (values) => values, max: (values) => values };

/** One System and Decomposition, ready to compute. A broken device throws BackendError. */
export interface Backend {
  readonly host: Host;
  readonly subdomains: Subdomains;
  readonly vectors: VectorSpace;
  readonly team: Team;
  /** Sets P0, and the field of each of its columns. */
  setCoarseSpace(prolongation: SparseMatrix<Float32Array>, fields: Int32Array): void;
  /** Must come before any other work. New `fields` void all vectors, local factors and the host's linearisation. */
  setScaling(scaling: Scaling): void;
  /** Reads the element sets' data and uniforms again. */
  refresh(): void;
  /** On a GPU: repeats some work near u on the CPU, and throws if the two disagree. It voids what `setScaling` does. */
  audit?(u: Float64Array, team?: Team): Promise<void>;
  info(): BackendInfo;
  dispose(): Promise<void>;
}

export interface BackendOptions {
  readonly platform: Platform;
  readonly threads?: number;
  /** Part of a WebGPU adapter's name. */
  readonly adapter?: string;
  /** What `cpu` factors in. It chooses by size if this is unset. */
  readonly precision?: "float32" | "float64";
  /** The unknowns of the whole problem, where the System is one rank's part of it. */
  readonly wholeSize?: number;
  /**
   * Fetches the entries that other ranks own. The host applies it to what `residual` writes, as a GPU starts its
   * subdomains from that, overlap included.
   */
  readonly fillGhosts?: (values: Float64Array) => void;
  /** The back end is the host of a GPU, and may never solve a subdomain itself. */
  readonly standby?: boolean;
}

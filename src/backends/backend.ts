import type { CoarseSpace } from "../decomposition/coarse-space.js";
import type { SparseMatrix } from "../linalg/sparse.js";
import type { Vector, VectorSpace } from "../linalg/vector-space.js";
import type { Platform } from "./platform.js";

/**
 * A number per unknown, to the accuracy of the answer: an iterate, a residual or a correction. The back end holds the
 * numbers, wherever it likes.
 */
export interface State {
  /** Its place in the back end's pool. */
  readonly index: number;
}

/** Per field: the largest magnitude, and the sum of squares. Both are NaN or infinite if any entry is. */
export interface Norms {
  readonly peaks: Float64Array;
  readonly squares: Float64Array;
}

/**
 * What the names in a formula of `States` stand for: a state, a number per field, or one number. Two are built in:
 * `free` is 0 at an unknown with a boundary value and else 1, and `noise` is a fixed spread over 0 to 1.
 */
export type Operands = Readonly<Record<string, State | Float64Array | number>>;

/** Of one field's values. Without any, `min` and `max` are infinite. */
export interface Totals {
  readonly count: number;
  readonly sum: number;
  readonly min: number;
  readonly max: number;
}

/** Operations run in the order of their calls, and `out` may be an operand. Arrays are those of the whole problem. */
export interface States {
  /** The back end may keep the array, so it must not be changed afterwards. */
  write(values: Float64Array, out: State): void;
  /** The result must not be changed, and lasts until the state does. */
  read(state: State): Promise<Float64Array>;
  /** The same, but right only where this process holds it. It is absent where that is everywhere. */
  readHeld?(state: State): Float64Array;
  pick(state: State, unknowns: Int32Array): Promise<Float64Array>;
  copy(state: State, out: State): void;
  /** out = a + factor * b */
  addScaled(a: State, factor: number, b: State, out: State): void;
  norms(state: State): Promise<Norms>;
  /**
   * Evaluates a short formula at each unknown. It has the syntax of problem files, but no function beyond `sqrt` and
   * whole powers, and reads four states at most.
   */
  map(formula: string, operands: Operands, out: State): void;
  /** Per field, the totals of a formula over the unknowns at which `where` holds. */
  totals(formula: string, operands: Operands, where?: string): Promise<Totals[]>;
  /** out = factor * state */
  toVector(state: State, factor: number, out: Vector): void;
  /** out = factor * v */
  fromVector(v: Vector, factor: number, out: State): Promise<void>;
}

/** F at one state, and each row's magnitude there: the sum over j of |J_ij| times the scale of j's field. */
export interface Linearization {
  readonly state: State;
  readonly residual: State;
  readonly magnitude: State;
}

/** The whole problem. Residuals and magnitudes are zero in the rows of fixed unknowns. */
export interface Equations {
  /** out = F(u) */
  residual(u: State, out: State): void;
  /** Writes the residual and the magnitudes. */
  linearize(at: Linearization): void;
  /**
   * The largest |F_i| over its row's magnitude, and where it is. No state within e of the solution, relative to the
   * scales, has more than e. It is infinite where F is undefined.
   */
  backwardError(at: Linearization): Promise<{ error: number; unknown: number }>;
  /** Present where F is found in two floats: the same error, from the state's residual in float64 on the host. */
  float64BackwardError?(at: Linearization): Promise<number>;
  /** J(u) on the host, in the order of `unknownPattern`. It voids local factors, and lasts until there are new ones. */
  jacobian(u: State): Promise<SparseMatrix>;
  /** Gives u its boundary values, and returns whether it jumped. A coarse space's rule can spread the jump. */
  imposeBoundary(u: State, spread?: CoarseSpace): Promise<boolean>;
  /** As in Formulation. */
  update(states: readonly State[]): Promise<void>;
}

/** P0^T J at one state. Any later linearisation voids it, and using it then may throw. */
export interface Projection {
  /** P0^T J P0. Its pattern is the same object's every time. */
  galerkin(): Promise<SparseMatrix>;
  /** P0^T J v. The result lasts until the next call. */
  product(v: Vector): Promise<Float64Array>;
}

/** The ways between the fine level and coarse vectors, which are whole and on the host. */
export interface CoarseTransfers {
  /** As `Equations.linearize`, in the same pass. */
  linearize(at: Linearization): Projection;
  /** P0^T r */
  restrict(r: State): Promise<Float64Array>;
  /** out = P0 z, plus `base` if there is one */
  prolong(z: Float64Array, base: State | undefined, out: State): void;
  prolongToVector(z: Float64Array, out: Vector): void;
  /** For the paper's spaces: R0 u, and the boundary values as extended by the rule of P0. */
  sample(u: State): Promise<Float64Array>;
  liftBoundaryValues(out: State): void;
}

/** How local results become one vector: each node from its owner (P~_i), or summed over the overlap (P_i). */
export type Gluing = "restricted" | "additive";

/** How large each field is, which frees norms and tolerances from the problem's units. */
export interface Scaling {
  /** Per field, a power of two near its largest value. Norms and inner products divide each field by it. */
  readonly fields: Float64Array;
  /** Per field, the weight of its terms in the slope d.F that local line searches follow. */
  readonly slopes: Float64Array;
  /** Per field, the most that a local Newton step may change an unknown, or 0 for any amount. See local-search.ts. */
  readonly stepLimits?: Float64Array;
  /** Where `fields` only weigh a linearisation's magnitudes, the powers of two that its state is near. */
  readonly near?: Float64Array;
}

export interface LocalRequest {
  readonly gluing: Gluing;
  /** A subdomain stops when its residual has fallen by this factor, or to its rounding floor. */
  readonly tolerance: number;
  /** The most Newton steps of a subdomain. With 0, one undamped step is taken: C_i = -A_i^-1 R_i F(u). */
  readonly maxSteps: number;
  /**
   * Where the local Jacobians that `LocalSolves.product` uses are taken: at each subdomain's `solution` (exact), at the
   * `start` u (ASPIN), or wherever its `last` step factored them, which costs nothing.
   */
  readonly jacobians: "solution" | "start" | "last";
  /** The state has barely moved since the last solve, so its factors may serve for the first step. A hint. */
  readonly reuse: boolean;
  /**
   * A subdomain may try a step with its last factors, and keep them if that leaves no more than this share of its error.
   * It then costs two residuals, so the work goes to those whose Jacobians still change. A hint.
   */
  readonly staleness?: number;
}

export interface LocalWork {
  /** The Newton steps of each of this process's subdomains, and the most and the fewest of any. */
  readonly steps: Int32Array;
  readonly most: number;
  readonly fewest: number;
  /** Whether every subdomain reached the tolerance, or its rounding floor. */
  readonly finished: boolean;
}

/** The work of all subdomains, as one batch. */
export interface LocalSolves {
  /**
   * Solves R_i F(u + P_i C_i) = 0 on every subdomain, by Newton's method with the line search of `local-search.ts`,
   * and writes the glued C_i. A subdomain always takes its first step; one that fails keeps its best iterate.
   */
  solve(u: State, request: LocalRequest, out: State): Promise<LocalWork>;
  /** out = glued (R_i v + A_i^-1 B_i v), with the last solve's Jacobians and gluing. `out` is never `v`. */
  product(v: Vector, out: Vector): void | Promise<void>;
}

export type BackendName = "webgpu" | "gpujs" | "cpu" | "reference";

/** What a back end tells the report about itself. */
export interface BackendInfo {
  backend: BackendName;
  /** The GPU, or the software that stands in for one. */
  adapter?: { name: string; software: boolean };
  /** The precision of local factors and Krylov vectors. Answers are float64, and confirmed in float64. */
  precision: "float32" | "float64";
  threads?: number;
  /** The gpu.js mode that really ran. */
  mode?: string;
  /** The parts of the solve that a GPU back end left on the CPU. */
  onCpu?: string[];
  /** Counts of a GPU's work, such as `dispatches` and `readbacks`. */
  device?: Record<string, number>;
}

/**
 * A problem's fine level, ready to compute: all that the solver sees of it. Where several processes share the problem,
 * all make every call, and get the same numbers. A broken device throws BackendError.
 */
export interface Backend {
  readonly unknowns: number;
  readonly states: States;
  readonly equations: Equations;
  readonly subdomains: LocalSolves;
  readonly vectors: VectorSpace;
  /** Sets P0, in place of any before. */
  useCoarseSpace(space: CoarseSpace): Promise<CoarseTransfers>;
  /** Must come before any other work. New `fields` void all vectors, local factors and projections. */
  setScaling(scaling: Scaling): void;
  info(): BackendInfo;
  dispose(): Promise<void>;
}

export interface BackendOptions {
  readonly platform: Platform;
  readonly threads?: number;
  /** Part of a WebGPU adapter's name. */
  readonly adapter?: string;
  /** No software adapter will do. */
  readonly hardwareOnly?: boolean;
  /** The most device memory to take, in GB. */
  readonly gpuMemory?: number;
  readonly signal?: AbortSignal;
  /** Hears where a back end departs from what was asked. */
  readonly note?: (text: string) => void;
  /** What `cpu` factors in; it chooses by size if this is unset. With float64, `webgpu` takes the host's residuals. */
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

import type { State } from "../backends/backend.js";

/**
 * Why a solve ended. `undefined-residual`: a formula is not a finite number at the first guess. `rounding`: float64
 * cannot resolve the tolerance on this problem.
 */
export type StopReason =
  "converged" | "max-iterations" | "stalled" | "diverged" | "undefined-residual" | "rounding" | "aborted";

/** A safeguard that a solve needed. */
export type Recovery =
  | "shortened steps"
  | "fixed-point steps"
  | "unfinished local solves"
  | "unfinished coarse solves"
  | "another first guess"
  | "better coarse space"
  | "longer basis"
  | "larger subdomains"
  | "direct solve"
  | "roots extended by zero"
  | "barriers at poles"
  | "smoothed poles"
  | "careful local solves"
  | "one level"
  | "line-search Newton"
  | "added diffusion"
  | "pseudo-time"
  | "ramped data"
  | "cut time steps"
  | "cut continuation steps";

/** One outer step, in the paper's counters. */
export interface StepRecord {
  /** ls^G: GMRES iterations. */
  gmres: number;
  /** ls^in and ls^min: the most and the fewest Newton steps of a subdomain. */
  localMax: number;
  localMin: number;
  /** After the step, the largest residual, relative to the size of the terms in its equation. */
  residual: number;
  /** After the step, the estimated relative error of the worst field. */
  error: number;
  /** The fraction of the step that was taken. */
  stepLength: number;
}

/** Hears from the driver. The states are the driver's own, and change after the call. */
export interface Listener {
  /** Returning true or false takes the place of the error estimate. The float64 residual must still agree. */
  step(record: StepRecord, u: State, localSteps: Int32Array): Promise<boolean | undefined>;
  /** Hears C(u) before each step from u. */
  correction(u: State, correction: State): Promise<void>;
  recovery(means: Recovery): void;
  note(text: string): void;
}

export interface Controls {
  readonly strategy: "adaptive" | "paper";
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly lineSearch: boolean;
  readonly relaxation: number;
  /** Give up at the first sign of trouble, as the caller can pose an easier problem. */
  readonly impatient?: boolean;
  /** The first guess is so near that a start from the coarse solution would gain nothing, and one step may do. */
  readonly isPredicted?: boolean;
  /** The answer is only a step on the way to another problem's. */
  readonly provisional?: boolean;
  /** The poles have been smoothed away, so no root lies beyond one. */
  readonly hasNoPoles?: boolean;
  /** The steps that a front may need to cross the mesh, during which the correction does not shrink. */
  readonly frontSteps?: number;
  readonly longBasis?: boolean;
  /** Local and coarse problems are solved closely, and even their smallest steps are checked. */
  readonly careful?: boolean;
  /** As in Effort. */
  readonly needsCoarseSolution?: boolean;
  /** Where the caller has a remedy, the trouble that calls for it. */
  readonly yieldsAt?: {
    /** Of one GMRES solve. */
    readonly iterations?: number;
    readonly amplification?: number;
    readonly steps?: number;
    /** Small steps in a row that bring no progress. */
    readonly futileSteps?: number;
  };
}

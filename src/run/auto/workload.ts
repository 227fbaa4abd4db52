import type { BackendOptions } from "../../backends/backend.js";
import type { Problem } from "../../problem/problem.js";
import type { Environment, SolveOptions } from "../options.js";
import type { Report } from "../reporting/report.js";

/** With the way to solve the trial's problems. */
export interface TrialOptions extends BackendOptions {
  solve(problem: Problem, options: SolveOptions, environment: Environment): Promise<Pick<Report, "seconds">>;
}

/** What a back end is chosen for. */
export interface Workload {
  readonly unknowns: number;
  /** The time steps, or the values of a continuation. */
  readonly solves: number;
  readonly ranks: number;
}

/** The nodes along each side of the trial's largest box. Less work than that is done before the trial would be. */
export const TRIAL_SIDE = 320;

import { BROWSER } from "./backends/browser-platform.js";
import { type Device, listPlatformDevices } from "./backends/devices.js";
import type { Problem } from "./problem/problem.js";
import type { SolveOptions } from "./run/options.js";
import type { Solution } from "./run/report.js";
import { solveProblem } from "./run/solve.js";

export * from "./public.js";

/**
 * Solves a problem. Rejects with InputError for bad input, with BackendError if a back end that was asked for by name
 * cannot run, and with ConvergenceError, which carries the report and the last iterate, if the solve fails.
 */
export function solve(problem: Problem, options: SolveOptions = {}): Promise<Solution> {
  return solveProblem(problem, options, { platform: BROWSER });
}

/** Lists the back ends and GPU adapters that run here, and why the rest do not. */
export function listDevices(): Promise<Device[]> {
  return listPlatformDevices(BROWSER);
}

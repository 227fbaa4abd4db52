import { BROWSER } from "./backends/browser-platform.js";
import { type Device, listPlatformDevices } from "./backends/devices.js";
import type { SystemSpec } from "./problem/custom/spec.js";
import type { GivenProblem } from "./problem/problem.js";
import type { SolveOptions } from "./run/options.js";
import type { Solution } from "./run/reporting/report.js";
import { solveProblem } from "./run/solve.js";
import { solveUserSystem } from "./run/solve-system.js";

export * from "./public.js";

/**
 * Solves a problem. Rejects with InputError for bad input, with BackendError if a back end that was asked for by name
 * cannot run, and with ConvergenceError, which carries the report and the last iterate, if the solve fails.
 */
export function solve(problem: GivenProblem, options: SolveOptions = {}): Promise<Solution> {
  return solveProblem(problem, options, { platform: BROWSER });
}

/** Lists the back ends and GPU adapters that run here, and why the rest do not. */
export function listDevices(): Promise<Device[]> {
  return listPlatformDevices(BROWSER);
}

/** Solves a discretisation of your own. It rejects as `solve` does, and with whatever your own functions throw. */
export function solveSystem(system: SystemSpec, options: SolveOptions = {}): Promise<Solution> {
  return solveUserSystem(system, options, { platform: BROWSER });
}

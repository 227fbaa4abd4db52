// The package's entry in Node. It has the names and types of ../index.ts, which documents them.
import { listPlatformDevices } from "../backends/devices.js";
import type * as Library from "../index.js";
import { solveProblem } from "../run/solve.js";
import { solveUserSystem } from "../run/solve-system.js";
import { NODE_ENVIRONMENT } from "./environment.js";

export * from "../public.js";

export const solve: typeof Library.solve = (problem, options = {}) => solveProblem(problem, options, NODE_ENVIRONMENT);

export const listDevices: typeof Library.listDevices = () => listPlatformDevices(NODE_ENVIRONMENT.platform);

export const solveSystem: typeof Library.solveSystem = (system, options = {}) =>
  solveUserSystem(system, options, NODE_ENVIRONMENT);

import { lowerSystem } from "../problem/custom/lower.js";
import { checkSystem } from "../problem/custom/schema.js";
import type { SystemSpec } from "../problem/custom/spec.js";
import type { Environment, SolveOptions } from "./options.js";
import type { Solution } from "./report.js";
import { runModel } from "./run.js";
import { makeRequest } from "./solve.js";

export async function solveUserSystem(
  spec: SystemSpec,
  options: SolveOptions,
  environment: Environment,
): Promise<Solution> {
  checkSystem(spec);
  const request = makeRequest(spec.solver, options, environment);
  return runModel(lowerSystem(spec), request);
}

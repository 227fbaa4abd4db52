import { checkJacobian } from "../problem/custom/check-jacobian.js";
import { lowerSystem } from "../problem/custom/lower.js";
import { checkSystem } from "../problem/custom/schema.js";
import type { SystemSpec } from "../problem/custom/spec.js";
import { Layout } from "../problem/layout.js";
import type { Environment, SolveOptions } from "./options.js";
import type { Solution } from "./reporting/report.js";
import { runModel } from "./run.js";
import { makeRequest } from "./setup/request.js";

function stateOf({ fields, nodeCount }: SystemSpec, solution: Solution): Float64Array {
  const layout = new Layout(nodeCount, fields.length);
  const u = new Float64Array(layout.size);
  for (const [field, name] of fields.entries()) layout.insert(solution.fields[name].values, field, u);
  return u;
}

export async function solveUserSystem(
  spec: SystemSpec,
  options: SolveOptions,
  environment: Environment,
): Promise<Solution> {
  checkSystem(spec);
  const request = makeRequest(spec.solver, options, environment);
  const solution = await runModel(lowerSystem(spec), request);
  if (!spec.jacobian) return solution;

  // Residuals and errors are measured against the Jacobian, so one that is too large could pass off any state.
  const { ok, message } = checkJacobian(spec, stateOf(spec, solution));
  if (ok) return solution;
  request.journal.note(`${message} So the solve was finished with finite differences.`);
  const { continuation } = request.settings;
  const plain = lowerSystem({ ...spec, jacobian: undefined });
  // The folds of a range are where the Jacobian is singular, so they must all be found anew.
  if (continuation && "from" in continuation) return runModel(plain, request);
  const last = continuation && { ...continuation, values: continuation.values.slice(-1) };
  const settings = { ...request.settings, initial: solution.fields, continuation: last };
  const confirmed = await runModel(plain, { ...request, settings });
  return { ...confirmed, continuation: solution.continuation };
}

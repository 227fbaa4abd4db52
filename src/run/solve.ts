import { InputError } from "../common/errors.js";
import { quote } from "../common/suggest.js";
import { discretise } from "../problem/discretise.js";
import type { Model } from "../problem/model.js";
import type { GivenProblem, Problem } from "../problem/problem.js";
import { checkProblem } from "../problem/schema.js";
import type { Environment, SolveOptions } from "./options.js";
import type { Solution } from "./reporting/report.js";
import { runModel } from "./run.js";
import { makeRequest, type Request } from "./setup/request.js";

/** Reads a checked problem's files, and discretises it. */
export function loadModel(problem: Problem, { settings, environment, journal }: Request): Promise<Model> {
  const files = new Map(Object.entries(settings.files ?? {}));
  const readFile = (path: string): Uint8Array | Promise<Uint8Array> => {
    const content = files.get(path);
    if (content !== undefined) return typeof content === "string" ? new TextEncoder().encode(content) : content;
    if (environment.readFile) return environment.readFile(path, settings.directory);
    throw new InputError(`the file ${quote(path)} was not given. In a page, pass its content in the option "files".`);
  };
  return discretise(problem, { readFile, warn: (message) => journal.note(message) }, environment.sharing !== undefined);
}

export async function solveProblem(
  input: GivenProblem,
  options: SolveOptions,
  environment: Environment,
): Promise<Solution> {
  const problem = checkProblem(input);
  const request = makeRequest(problem.solver, options, environment);
  return runModel(await loadModel(problem, request), request, problem.time);
}

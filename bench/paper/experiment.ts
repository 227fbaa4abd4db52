import { NODE_ENVIRONMENT } from "../../src/node/environment.js";
import type { Problem, SolverSettings } from "../../src/problem/problem.js";
import type { Observer, Progress } from "../../src/run/options.js";
import { ConvergenceError } from "../../src/run/reporting/report.js";
import { solveProblem } from "../../src/run/solve.js";
import type { Counts } from "./published.js";

/** The paper stops at this relative l1 error against the discrete solution. */
const TOLERANCE = 1e-8;

/** The methods by the names in published.csv. Newton's iterates do not depend on the levels of its preconditioner. */
export const METHODS = {
  RASPEN: { title: "RASPEN", method: "raspen", levels: 1, maxIterations: 15 },
  ASPIN: { title: "ASPIN", method: "aspin", levels: 1, maxIterations: 15 },
  RASPEN2: { title: "two-level RASPEN", method: "raspen", levels: 2, maxIterations: 15 },
  ASPIN2: { title: "two-level ASPIN", method: "aspin", levels: 2, maxIterations: 15 },
  RAS: { title: "RAS", method: "ras", levels: 1, maxIterations: 40 },
  AS: { title: "AS", method: "as", levels: 1, maxIterations: 40 },
  RAS2: { title: "two-level RAS", method: "ras", levels: 2, maxIterations: 40 },
  AS2: { title: "two-level AS", method: "as", levels: 2, maxIterations: 12 },
  Newton: { title: "Newton, undamped", method: "newton", levels: 2, maxIterations: 60 },
  Searching: { title: "Newton, line search", method: "newton", levels: 2, maxIterations: 60, lineSearch: true },
} as const satisfies Record<string, SolverSettings & { title: string }>;

export type MethodName = keyof typeof METHODS;

/** One solve: its counts, and the true error and the iterate after each outer step. */
export interface Run extends Counts {
  readonly errors: readonly number[];
  readonly iterates: readonly Float64Array[];
}

type Step = Progress & { readonly trueError: number; readonly u: Float64Array };

/** Several tables and plots share runs, and several methods share a solution. */
function remembered<Arguments extends unknown[], Result>(work: (...given: Arguments) => Result): typeof work {
  const known = new Map<string, Result>();
  return (...given) => {
    const key = JSON.stringify(given);
    if (!known.has(key)) known.set(key, work(...given));
    return known.get(key) as Result;
  };
}

const discreteSolution = remembered(async (problem: Problem): Promise<Float64Array> => {
  const { fields } = await solveProblem(problem, { backend: "reference", tolerance: 1e-11 }, NODE_ENVIRONMENT);
  return fields.u.values;
});

function relativeError(u: Float64Array, exact: Float64Array): number {
  const error = exact.reduce((sum, value, i) => sum + Math.abs(u[i] - value), 0);
  return error / exact.reduce((sum, value) => sum + Math.abs(value), 0);
}

function toRun(all: readonly Step[], limit: number): Run {
  const last = all.findIndex((step) => step.trueError <= TOLERANCE);
  const steps = last < 0 ? all : all.slice(0, last + 1);
  const failure = steps.length >= limit ? `over ${limit}` : "fails";
  return {
    steps: last < 0 ? failure : steps.length,
    linearSolves: steps.reduce((sum, step) => sum + step.gmres + step.localMax, 0),
    gmres: steps.map((step) => step.gmres),
    localMax: steps.map((step) => step.localMax),
    localMin: steps.map((step) => step.localMin),
    errors: steps.map((step) => step.trueError),
    iterates: steps.map((step) => step.u),
  };
}

/** Runs a method as printed, on each of `stages` in turn. A stage is named as the progress of a solve names it. */
async function runStages(
  name: MethodName,
  problem: Problem,
  stages: ReadonlyMap<string | undefined, Problem>,
): Promise<Run[]> {
  const { title: _title, ...settings } = METHODS[name];
  const records = new Map<string | undefined, { exact: Float64Array; steps: Step[] }>();
  for (const [stage, own] of stages)
    records.set(stage, { exact: await discreteSolution({ ...own, solver: undefined }), steps: [] });
  const observe: Observer = (progress, u) => {
    const record = records.get(progress.stage);
    if (!record) throw new Error(`${name} had to halve a continuation step, which the paper's table has no place for.`);
    const trueError = relativeError(u, record.exact);
    record.steps.push({ ...progress, trueError, u: u.slice() });
    return trueError <= TOLERANCE;
  };
  const options = { ...settings, backend: "reference", strategy: "paper" } as const;
  await solveProblem(problem, options, { ...NODE_ENVIRONMENT, observe }).catch((error: unknown) => {
    if (!(error instanceof ConvergenceError)) throw error;
  });
  return [...records.values()].map(({ steps }) => toRun(steps, settings.maxIterations));
}

/** Solves a problem as the paper does, stopping on the true error. */
export const run = remembered(async (name: MethodName, problem: Problem): Promise<Run> => {
  return (await runStages(name, problem, new Map([[undefined, problem]])))[0];
});

/** The same along `betas`, each from the answer before. */
export const runContinuation = remembered(
  (name: MethodName, problem: Problem, betas: readonly number[]): Promise<Run[]> => {
    const solver = { ...problem.solver, continuation: { parameter: "beta", values: betas } };
    const stages = new Map(betas.map((beta) => [`beta = ${beta}`, { ...problem, parameters: { beta } }]));
    return runStages(name, { ...problem, solver }, stages);
  },
);

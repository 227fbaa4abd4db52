import { BackendError } from "../../common/errors.js";
import type { Problem, SolverSettings } from "../../problem/problem.js";
import { checkProblem } from "../../problem/schema.js";
import type { Recovery, StepRecord, StopReason } from "../../solver/outcome.js";
import { type Environment, resolveSettings, type SolveOptions } from "../options.js";
import { lastIterate, type Report, type Solution } from "../reporting/report.js";
import { solveProblem } from "../solve.js";
import { differenceBetween } from "./difference.js";

/** What sets one row of a comparison apart. The rest comes from the settings that all rows share. */
export type Contender = Pick<SolverSettings, "method" | "levels" | "lineSearch" | "backend" | "adapter">;

/** How one contender fared. */
export interface ComparisonRow extends Pick<Report, "method" | "levels" | "adapter" | "converged" | "message"> {
  lineSearch: boolean;
  backend: NonNullable<SolverSettings["backend"]>;
  /** `unavailable`: the back end could not run. */
  reason: StopReason | "unavailable";
  iterations: number;
  linearSolves: number;
  seconds: number;
  /** If it converged, its largest difference from the first row that did, relative to each field's size. */
  difference?: number;
  recovery: Recovery[];
  notes: string[];
  history: StepRecord[];
}

/** Newton appears four times, since a line search and the coarse start each remove much of its handicap. */
export const USUAL_METHODS: readonly Contender[] = [
  { method: "raspen" },
  { method: "raspen", levels: 1 },
  { method: "aspin" },
  { method: "aspin", levels: 1 },
  { method: "newton", lineSearch: true },
  { method: "newton", lineSearch: true, levels: 1 },
  { method: "newton", lineSearch: false },
  { method: "newton", lineSearch: false, levels: 1 },
];

/** A contender's options, less the shared settings that are for other methods or back ends. */
function optionsOf(contender: Contender, shared: SolveOptions): SolveOptions {
  const options = { ...shared, ...contender };
  if (options.method !== "ras" && options.method !== "as") options.relaxation = undefined;
  if (contender.backend && contender.backend !== "webgpu") options.adapter = undefined;
  const { method, levels, lineSearch, backend } = resolveSettings(undefined, options);
  return { ...options, method, levels, lineSearch, backend };
}

function placeOf({ backend, adapter }: SolveOptions): string {
  return `${backend} ${adapter}`;
}

export function distinctOptions(contenders: readonly Contender[], shared: SolveOptions): SolveOptions[] {
  const all = contenders.map((contender) => optionsOf(contender, shared));
  return [
    ...new Map(all.map((own) => [`${own.method} ${own.levels} ${own.lineSearch} ${placeOf(own)}`, own])).values(),
  ];
}

/** The solution or the last iterate, or why the back end could not run. */
export function attempt(
  problem: Problem,
  options: SolveOptions,
  environment: Environment,
): Promise<Solution | BackendError> {
  return solveProblem(problem, options, environment).catch((error: unknown) =>
    error instanceof BackendError ? error : lastIterate(error),
  );
}

export function rowOf(options: SolveOptions, outcome: Solution | BackendError, baseline?: Solution): ComparisonRow {
  const { method, levels, lineSearch, backend } = resolveSettings(undefined, options);
  const row = { method, levels, lineSearch, backend, message: outcome.message };
  if (outcome instanceof BackendError) {
    const nothing = { iterations: 0, linearSolves: 0, seconds: 0, recovery: [], notes: [], history: [] };
    return { ...row, converged: false, reason: "unavailable", ...nothing };
  }
  const { adapter, converged, reason, iterations, linearSolves, recovery, notes, history } = outcome;
  const difference = converged && baseline ? differenceBetween(outcome, baseline) : undefined;
  const work = { iterations, linearSolves, seconds: outcome.seconds.total };
  return {
    ...row,
    backend: outcome.backend,
    adapter,
    converged,
    reason,
    ...work,
    difference,
    recovery,
    notes,
    history,
  };
}

/** Solves one problem with each distinct contender in turn. One that fails is a row like any other. */
export async function* compare(
  input: Problem,
  contenders: readonly Contender[],
  shared: SolveOptions,
  environment: Environment,
): AsyncGenerator<ComparisonRow> {
  const { solver, ...problem } = checkProblem(input);
  const warm = new Set<string>();
  let baseline: Solution | undefined;
  for (const options of distinctOptions(contenders, { ...solver, ...shared })) {
    // One untimed step, or a back end's first row would pay for loading and compiling it.
    if (!warm.has(placeOf(options)))
      await attempt(problem, { ...options, maxIterations: 1, lineSearch: false, onProgress: undefined }, environment);
    warm.add(placeOf(options));
    const outcome = await attempt(problem, options, environment);
    if (!(outcome instanceof BackendError) && outcome.converged) baseline ??= outcome;
    yield rowOf(options, outcome, baseline);
    if (shared.signal?.aborted) return;
  }
}

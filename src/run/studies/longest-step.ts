// How long a time step each method can take by itself.
import { InputError } from "../../common/errors.js";
import type { Problem } from "../../problem/problem.js";
import { checkProblem, hasRoom } from "../../problem/schema.js";
import type { Recovery } from "../../solver/outcome.js";
import { LADDER } from "../escalation/policy.js";
import type { Environment, SolveOptions } from "../options.js";
import { attempt, type ComparisonRow, type Contender, distinctOptions, rowOf } from "./compare.js";

/** The solve of the longest step, or the last failure if no step could be taken. */
export interface LongestStepRow extends ComparisonRow {
  /** 0 if there is none. */
  timeStep: number;
  /** Whether that is the problem's whole span, beyond which nothing was tried. */
  isWholeSpan: boolean;
  /** The outer steps that every row was allowed. */
  maxIterations: number;
}

export const STEP_METHODS: readonly Contender[] = [
  { method: "raspen" },
  { method: "newton", lineSearch: true },
  { method: "newton", lineSearch: false },
];

export const USUAL_STEP_LIMIT = 20;

/** The first trials are this factor apart, and go down to this share of the span. Bisections then leave 9%. */
const [STRIDE, SHORTEST, BISECTIONS] = [4, 2 ** -30, 4];

/** With one of these, another method or an easier problem has done the work. */
const RESCUES: readonly Recovery[] = [...LADDER.map(({ name }) => name), "cut time steps"];

/**
 * The largest share of 1 that `works`, or 0. It walks from `first` to a success beside a failure, and bisects the
 * logarithm between them. So the last share that worked is the largest.
 */
export async function longestShare(first: number, works: (share: number) => Promise<boolean>): Promise<number> {
  let [good, bad] = [0, Number.POSITIVE_INFINITY];
  const test = async (share: number): Promise<void> => {
    if (await works(share)) good = share;
    else bad = share;
  };
  await test(first);
  while (good === 0 && bad > SHORTEST) await test(bad / STRIDE);
  while (good > 0 && good < 1 && bad > 1) await test(Math.min(1, good * STRIDE));
  for (let k = 0; k < BISECTIONS && good > 0 && good < 1; k++) await test(Math.sqrt(good * bad));
  return good;
}

/** Solves within the limit on outer steps, which rescues count towards too. */
async function tryAlone(
  problem: Problem,
  options: SolveOptions,
  limit: number,
  environment: Environment,
): Promise<ComparisonRow> {
  const spent = new AbortController();
  const own: SolveOptions = {
    ...options,
    maxIterations: limit,
    signal: spent.signal,
    onProgress({ iteration }): void {
      if (iteration > limit || options.signal?.aborted) spent.abort();
    },
  };
  const row = rowOf(options, await attempt(problem, own, environment));
  const rescue = row.recovery.find((means) => RESCUES.includes(means));
  if (options.signal?.aborted) return { ...row, converged: false, reason: "aborted" };
  if (spent.signal.aborted)
    return { ...row, converged: false, reason: "max-iterations", message: `It took more than ${limit} outer steps.` };
  return row.converged && rescue
    ? { ...row, converged: false, reason: "stalled", message: `It needed ${rescue}.` }
    : row;
}

/** For each distinct contender, the longest backward Euler step from the initial state that needs no rescue. */
export async function* longestSteps(
  input: Problem,
  contenders: readonly Contender[],
  shared: SolveOptions,
  environment: Environment,
): AsyncGenerator<LongestStepRow> {
  const { solver, time, ...problem } = checkProblem(input);
  if (!time) throw new InputError("there is no time step to measure, as the problem has no [time] table.");
  const { start = 0, end, steps } = time;
  for (const options of distinctOptions(contenders, { ...solver, ...shared })) {
    const { maxIterations = USUAL_STEP_LIMIT } = options;
    const rows: ComparisonRow[] = [];
    const share = await longestShare(1 / steps, async (own) => {
      if (rows.some(({ reason }) => reason === "unavailable" || reason === "aborted")) return false;
      const step = { start, end: start + own * (end - start), steps: 1 };
      if (!hasRoom(step)) return false;
      rows.push(await tryAlone({ ...problem, time: step }, options, maxIterations, environment));
      return rows[rows.length - 1].converged;
    });
    const last = rows[rows.length - 1];
    const row = last.reason === "aborted" ? last : (rows.findLast(({ converged }) => converged) ?? last);
    yield { ...row, timeStep: row.converged ? share * (end - start) : 0, isWholeSpan: share === 1, maxIterations };
    if (shared.signal?.aborted) return;
  }
}

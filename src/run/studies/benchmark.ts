import { BackendError } from "../../common/errors.js";
import type { Problem, SolverSettings } from "../../problem/problem.js";
import { withCellCount } from "../../problem/resize.js";
import type { Environment, SolveOptions } from "../options.js";
import { type Split, splitOf } from "../reporting/device-work.js";
import { ConvergenceError, type Report, type Solution } from "../reporting/report.js";
import { solveProblem } from "../solve.js";
import { differenceBetween } from "./difference.js";

/** A back end to time. */
export interface Runner extends Pick<SolverSettings, "backend" | "adapter"> {
  readonly name: string;
  readonly kind: "cpu" | "gpu" | "software";
}

/** One back end on one problem at one size. */
export interface Timing {
  problem: string;
  runner: string;
  kind: Runner["kind"];
  cells: number[];
  unknowns?: number;
  iterations?: number;
  linearSolves?: number;
  /** Of the run with the median total. */
  seconds?: Report["seconds"];
  device?: Report["device"];
  split?: Split;
  /** The largest relative difference from the first back end's answer. */
  difference?: number;
  /** Why there is no time, or why it should not be trusted. */
  failure?: string;
}

export interface Sweep {
  /** About how many cells, smallest first. */
  readonly sizes: readonly number[];
  readonly repeats: number;
  /** A back end sits out the sizes at which one run would take longer than this, going by the size before. */
  readonly budgetSeconds: number;
}

/** Answers that are each within the tolerance cannot differ by many times it. */
const AGREEMENT = 20;

/** One untimed run, for compilers and caches, and then the median of the rest. */
async function medianRun(run: () => Promise<Solution>, repeats: number): Promise<Solution> {
  const answer = await run();
  const times: Pick<Report, "seconds" | "device">[] = [];
  for (let k = 0; k < repeats; k++) times.push(await run().then(({ seconds, device }) => ({ seconds, device })));
  return { ...answer, ...times.sort((a, b) => a.seconds.total - b.seconds.total)[repeats >> 1] };
}

/** Times every runner on a problem over a sweep of sizes. A problem on a Gmsh mesh has its one size. */
export async function* benchmark(
  name: string,
  given: Problem,
  runners: readonly Runner[],
  sweep: Sweep,
  shared: SolveOptions,
  environment: Environment,
): AsyncGenerator<Timing> {
  const secondsPerCell = new Map<Runner, number>();
  for (const size of given.mesh.cells ? sweep.sizes : [0]) {
    const problem = withCellCount(given, size);
    const cells = [...(problem.mesh.cells ?? [])];
    let baseline: Solution | undefined;
    for (const runner of runners) {
      if ((secondsPerCell.get(runner) ?? 0) * size > sweep.budgetSeconds) continue;
      const row: Timing = { problem: name, runner: runner.name, kind: runner.kind, cells };
      const options = { ...shared, backend: runner.backend, adapter: runner.adapter };
      try {
        const solution = await medianRun(() => solveProblem(problem, options, environment), sweep.repeats);
        const { unknowns, iterations, linearSolves, seconds, device } = solution;
        baseline ??= solution;
        const difference = differenceBetween(solution, baseline);
        const agrees = difference <= AGREEMENT * (shared.tolerance ?? problem.solver?.tolerance ?? 1e-8);
        secondsPerCell.set(runner, seconds.total / size);
        yield {
          ...row,
          unknowns,
          iterations,
          linearSolves,
          seconds,
          device,
          split: splitOf(solution),
          difference,
          failure: agrees ? undefined : "the answers differ",
        };
      } catch (error) {
        if (!(error instanceof BackendError || error instanceof ConvergenceError)) throw error;
        if (shared.signal?.aborted) return;
        secondsPerCell.set(runner, Number.POSITIVE_INFINITY);
        yield { ...row, failure: error.message };
      }
    }
  }
}

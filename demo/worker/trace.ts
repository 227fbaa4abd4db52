import { plainEquations } from "../../src/backends/reference/equations.js";
import { addScaled } from "../../src/linalg/arrays.js";
import type { Progress } from "../../src/run/options.js";
import { type Report, reportOf } from "../../src/run/reporting/report.js";
import { type Domain, inGivenOrder, prepare, type Task } from "./task.js";

const MOST_STEPS = 100;
const MOST_NUMBERS = 4e7;

/** One outer step. The arrays of unknowns have the fields of a node side by side. */
export interface Step {
  readonly progress: Progress;
  readonly localSteps: Int32Array;
  /** F(u + C(u)): what the local solves leave for the outer step. */
  readonly residual: Float64Array;
  /** The state after the outer step. */
  readonly iterate: Float64Array;
}

type TraceEvent = { domain: Domain } | { step: Step } | { progress: Progress };

/** Solves, and sends the domain and then the first outer steps in full. */
export async function trace(task: Task, emit: (event: TraceEvent) => void): Promise<Report> {
  const prepared = await prepare(
    task,
    {},
    {
      onCorrection(u, correction): void {
        addScaled(u, 1, correction, corrected);
      },
      observe(progress, iterate, localSteps): undefined {
        emit({ progress });
        if (progress.iteration > kept) return;
        evaluate(corrected, residual);
        for (let i = 0; i < fixed.length; i++) if (fixed[i]) residual[i] = 0;
        const { model } = prepared;
        emit({
          step: {
            progress,
            localSteps,
            residual: inGivenOrder(model, residual),
            iterate: inGivenOrder(model, iterate),
          },
        });
      },
    },
  );
  const { system } = prepared.model;
  const { fixed } = system;
  const kept = Math.max(3, Math.min(MOST_STEPS, MOST_NUMBERS / (2 * fixed.length)));
  const evaluate = plainEquations(system)();
  const [corrected, residual] = [new Float64Array(fixed.length), new Float64Array(fixed.length)];
  emit({ domain: prepared.domain() });
  return reportOf(await prepared.run());
}

import { plainEquations } from "../../src/backends/reference/equations.js";
import { addScaled } from "../../src/linalg/arrays.js";
import type { Results } from "../../src/output/quantities.js";
import { findDisplacement } from "../../src/problem/physics/roles.js";
import type { Progress } from "../../src/run/options.js";
import { type Report, reportOf } from "../../src/run/reporting/report.js";
import { type Domain, prepare, type Task, valuesOf } from "./task.js";

const MOST_STEPS = 100;
const MOST_NUMBERS = 4e7;

/** One outer step. */
export interface Step {
  readonly progress: Progress;
  readonly localSteps: Int32Array;
  /** F(u + C(u)): what the local solves leave for the outer step. */
  readonly residual: Results["fields"];
  /** The state after the outer step. */
  readonly iterate: Pick<Results, "fields" | "displacement">;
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
        emit({
          step: {
            progress,
            localSteps,
            residual: fieldsOf(residual),
            iterate: { fields: fieldsOf(model.builder.bounds?.clamp(iterate) ?? iterate), displacement },
          },
        });
      },
    },
  );
  const { model } = prepared;
  const { system } = model;
  const { fixed } = system;
  const kept = Math.max(3, Math.min(MOST_STEPS, MOST_NUMBERS / (2 * fixed.length)));
  const evaluate = plainEquations(system)();
  const [corrected, residual] = [new Float64Array(fixed.length), new Float64Array(fixed.length)];
  const displacement = model.physics && findDisplacement(model.physics.laws())?.name;
  const fieldsOf = (u: Float64Array): Results["fields"] =>
    Object.fromEntries(system.fields.map((name, field) => [name, { values: valuesOf(model, u, field) }]));
  emit({ domain: prepared.domain() });
  return reportOf(await prepared.run());
}

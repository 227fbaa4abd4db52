import type { Progress } from "../../src/run/options.js";
import type { Snapshot, Solution } from "../../src/run/reporting/report.js";
import { type Domain, prepare, type Task } from "./task.js";

const FRAME_MILLISECONDS = 120;

/** The fields of one moment, without their mesh. */
export type Frame = Pick<Snapshot, "fields" | "derived" | "displacement">;

type SolveEvent = { progress: Progress } | { time: number; frame: Frame; domain?: Domain };

/** Solves for show: a transient problem also sends its fields as it goes, with the domain the first time. */
export async function solve(
  task: Task,
  emit: (event: SolveEvent) => void,
): Promise<{ solution: Solution; domain: Domain }> {
  let domain: Domain | undefined;
  let lastFrame = Number.NEGATIVE_INFINITY;
  const prepared = await prepare(task, {
    onProgress: (progress) => emit({ progress }),
    onTimeStep(time, { fields, derived, displacement }): void {
      if (performance.now() - lastFrame < FRAME_MILLISECONDS) return;
      const first = domain === undefined;
      domain ??= prepared.domain();
      emit({ time, frame: { fields, derived, displacement }, domain: first ? domain : undefined });
      lastFrame = performance.now();
    },
  });
  return { solution: await prepared.run(), domain: domain ?? prepared.domain() };
}

/** Solves with nothing on the side, so that the report's times are the solver's own. */
export async function measure(task: Task, emit: (progress: Progress) => void): Promise<Solution> {
  return (await prepare(task, { onProgress: emit })).run();
}

import type { Progress } from "../../src/run/options.js";
import type { Snapshot, Solution } from "../../src/run/reporting/report.js";
import { frameOf, type Still, strideAt } from "./frames.js";
import { type Domain, prepare, type Task } from "./task.js";

/** A frame that the page will not keep is still sent, to be shown, if none has been for this long. */
const FRAME_MILLISECONDS = 120;

type SolveEvent = { progress: Progress } | { still: Still; domain?: Domain };

/**
 * Solves for show: a run in time or along a parameter also sends its fields as it goes, with the domain the first time.
 */
export async function solve(
  task: Task,
  emit: (event: SolveEvent) => void,
): Promise<{ solution: Solution; domain: Domain }> {
  let domain: Domain | undefined;
  let [written, lastSent] = [0, 0];
  function send(at: number, snapshot: Snapshot, point?: Still["point"]): void {
    const still = { index: written++, at, frame: frameOf(snapshot), point };
    if (!point && still.index % strideAt(still) !== 0 && performance.now() - lastSent < FRAME_MILLISECONDS) return;
    domain ??= prepared.domain();
    emit({ still, domain: still.index === 0 ? domain : undefined });
    lastSent = performance.now();
  }
  const prepared = await prepare(task, {
    onProgress: (progress) => emit({ progress }),
    onTimeStep: send,
    onPoint: (point, snapshot) => send(point.value, snapshot, point),
  });
  return { solution: await prepared.run(), domain: domain ?? prepared.domain() };
}

/** Solves with nothing on the side, so that the report's times are the solver's own. */
export async function measure(task: Task, emit: (progress: Progress) => void): Promise<Solution> {
  return (await prepare(task, { onProgress: emit })).run();
}

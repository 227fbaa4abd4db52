import type { Progress } from "../../src/run/options.js";
import type { Task } from "../worker/task.js";
import { byId } from "./dom.js";
import { small } from "./format.js";

type State = "idle" | "running" | "converged" | "failed";

/** One run's ties to the bar with Solve and Stop. */
export interface Run {
  readonly signal: AbortSignal;
  /** Without a `share` of the work done, the bar shows only that work goes on. */
  report(text: string, share?: number): void;
}

export function showState(state: State, text: string): void {
  byId("run-bar").dataset.state = state;
  byId("status").textContent = text;
  // Progress changes too fast to be read aloud.
  if (state !== "running") byId("announcement").textContent = text;
  byId("stop").ariaDisabled = String(state !== "running");
  byId<HTMLProgressElement>("progress").value = 0;
}

export function startRun(signal: AbortSignal): Run {
  const bar = byId<HTMLProgressElement>("progress");
  const report = (text: string, share?: number): void => {
    byId("status").textContent = text;
    if (share === undefined) bar.removeAttribute("value");
    else bar.value = Math.max(bar.value, share);
  };
  showState("running", "");
  report("Setting up…");
  return { signal, report };
}

/** How far a solve is: through its time span, or else through the digits that the tolerance asks for. */
export function shareDone({ problem }: Task, { error, time = 0 }: Progress): number {
  const { start = 0, end } = problem.time ?? {};
  const digits = Math.log(error) / Math.log(problem.solver?.tolerance ?? 1e-8);
  return Math.min(1, Math.max(0.02, (end === undefined ? digits : (time - start) / (end - start)) || 0));
}

export function reportProgress(run: Run, task: Task, progress: Progress): void {
  const { iteration, residual, stage } = progress;
  run.report(
    `${stage ? `${stage}: step` : "Step"} ${iteration}, residual ${small(residual)}`,
    // Nothing tells ahead how long a curve is.
    task.problem.solver?.continuation ? undefined : shareDone(task, progress),
  );
}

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
export function shareDone({ problem }: Task, { error, stage }: Progress): number {
  const time = /^t = ([^,]+)/.exec(stage ?? "")?.[1];
  const digits = Math.log(error) / Math.log(problem.solver?.tolerance ?? 1e-8);
  return Math.min(1, Math.max(0.02, (problem.time ? Number(time) / problem.time.end : digits) || 0));
}

export function reportProgress(run: Run, task: Task, progress: Progress): void {
  const { iteration, residual, stage } = progress;
  run.report(
    `${stage ? `${stage}: step` : "Step"} ${iteration}, residual ${small(residual)}`,
    shareDone(task, progress),
  );
}

import type { BackendOptions } from "../../backends/backend.js";
import type { SolverSettings } from "../../problem/problem.js";
import { Clock } from "../../solver/clock.js";
import { type Environment, resolveSettings, type Settings, type SolveOptions } from "../options.js";
import { Journal } from "../reporting/journal.js";

/** A run before it has a model: what was asked, and where it is recorded. */
export interface Request {
  readonly settings: Settings;
  readonly environment: Environment;
  readonly journal: Journal;
  readonly clock: Clock;
  /** Leaves the values and the coordinates of the solution empty. */
  readonly wantsReportOnly?: boolean;
}

export function makeRequest(own: SolverSettings | undefined, options: SolveOptions, environment: Environment): Request {
  const settings = resolveSettings(own, options);
  return { settings, environment, journal: new Journal(settings, environment), clock: new Clock(settings.signal) };
}

export function backendOptionsOf({ environment: { platform }, settings, journal }: Request): BackendOptions {
  const { threads, adapter, gpuMemory, signal } = settings;
  return { platform, threads, adapter, gpuMemory, signal, note: (text) => journal.note(text) };
}

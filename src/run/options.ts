import type { Platform } from "../backends/platform.js";
import type { Sharing } from "../backends/share.js";
import { InputError } from "../common/errors.js";
import type { Place } from "../mesh/place.js";
import type { SolverSettings } from "../problem/problem.js";
import { SETTINGS } from "../problem/schema.js";
import { callback, isTable, list, named, numbers, table, text, validate, value } from "../problem/validation.js";
import type { Controls, StepRecord } from "../solver/outcome.js";
import { DEFAULT_TOLERANCE } from "../solver/verdict.js";
import type { CurvePoint, Snapshot, Solution } from "./reporting/report.js";
import type { SavedSolution } from "./reporting/saved-solution.js";

/** One outer step, as it ends. */
export interface Progress extends StepRecord {
  /** Outer steps so far, this one included. */
  iteration: number;
  /** What is being solved, where it is not simply the problem: a time step, a parameter's value, a recovery. */
  stage?: string;
  /** In a run in time, the time that it has reached. */
  time?: number;
}

/** The settings of a solve, which beat the problem's own `solver` table, and its ties to the caller. */
export interface SolveOptions extends SolverSettings {
  /** A first guess that replaces `initial`, per field. Those of earlier solutions, on any meshes, will do. */
  initial?: Readonly<Record<string, { readonly values: ArrayLike<number>; readonly place?: Place }>>;
  /** The content of files that the problem names. A page must give them all here. */
  files?: Readonly<Record<string, Uint8Array | string>>;
  /** In Node, the folder that other files are read from. The default is the working directory. */
  directory?: string;
  /** Stops the solve, which then rejects with a ConvergenceError whose reason is "aborted". */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Points at which the report, and each entry of its series in time, gives the fields. */
  probes?: readonly (readonly number[])[];
  /** Called with the state at the start, and at each time that is written: after each step, if they are equal. */
  onTimeStep?: (time: number, snapshot: Snapshot) => void | Promise<void>;
  /** Called with each point of a continuation, as it is found. */
  onPoint?: (point: CurvePoint & { isFold: boolean }, snapshot: Snapshot) => void | Promise<void>;
  /** A state of an earlier run in time, to go on from: its solution, its checkpoint, or a file of either. */
  resume?: Solution | SavedSolution;
  /** Called now and then in a run in time, with what `saveSolution` and `resume` take. */
  onCheckpoint?: (checkpoint: SavedSolution) => void | Promise<void>;
  /** The seconds between checkpoints. By default a tenth of the run so far, from 1 to 300, or more if they are slow. */
  checkpointEvery?: number;
  /** Hears each of the report's `notes` as it arises. */
  onWarning?: (message: string) => void;
}

/** Sees every outer iterate. What it returns counts as in `Listener.step`. */
export type Observer = (progress: Progress, u: Float64Array, localSteps: Int32Array) => boolean | undefined;

/** What the package's own tools can add to a solve. */
export interface Environment {
  readonly platform: Platform;
  readonly readFile?: (path: string, directory?: string) => Promise<Uint8Array>;
  /** Present where this process is one of several ranks. */
  readonly sharing?: Sharing;
  readonly observe?: Observer;
  /** Sees C(u) before each step from u. */
  readonly onCorrection?: (u: Float64Array, correction: Float64Array) => void;
}

export type Settings = SolveOptions &
  Omit<Controls, "relaxation"> &
  Required<Pick<SolverSettings, "backend" | "method" | "levels">> & {
    /** Whether a failed solve goes on to the recoveries. */
    readonly recovers: boolean;
    /** Whether the user set `maxIterations`, which recoveries must then respect. */
    readonly limitsIterations: boolean;
  };

const guess = value("a table with values", (input) => isTable(input) && "values" in input);
const OPTIONS = table(
  {},
  {
    ...SETTINGS,
    initial: named(guess),
    files: named(value("text or bytes", (input) => typeof input === "string" || input instanceof Uint8Array)),
    directory: text,
    signal: value("an AbortSignal", (input) => isTable(input) && "aborted" in input),
    onProgress: callback,
    probes: list(numbers),
    onTimeStep: callback,
    onPoint: callback,
    resume: value(
      "a solution, or what loadSolution gives",
      (input) => isTable(input) && isTable(input.fields) && input.coordinates instanceof Float64Array,
    ),
    onCheckpoint: callback,
    checkpointEvery: value("a number of at least 0", (input) => typeof input === "number" && input >= 0),
    onWarning: callback,
  },
);

const MAX_ITERATIONS = { newton: 300, ras: 2000, as: 2000, raspen: 50, aspin: 50, aspen: 50 };

/** Checks the options, lays them over the problem's own settings, and fills in the defaults. */
export function resolveSettings(own: SolverSettings | undefined, options: SolveOptions): Settings {
  validate(OPTIONS, options, "the options");
  for (const [name, { values }] of Object.entries(options.initial ?? {}))
    validate(numbers, values, `initial.${name}.values`);
  const given: SolveOptions = {
    ...own,
    ...Object.fromEntries(Object.entries(options).filter(([, option]) => option !== undefined)),
  };
  const {
    method = "raspen",
    strategy = "adaptive",
    backend = "auto",
    levels = 2,
    tolerance = DEFAULT_TOLERANCE,
  } = given;
  const fixedPoint = method === "ras" || method === "as";
  const lineSearch = given.lineSearch ?? strategy === "adaptive";
  if (given.relaxation !== undefined && !fixedPoint)
    throw new InputError(`relaxation is for the methods "ras" and "as", not "${method}".`);
  if (given.coarse === "rediscretised" && strategy !== "paper")
    throw new InputError('coarse = "rediscretised" needs strategy = "paper".');
  if (given.resume && given.initial)
    throw new InputError("resume goes on with a run, and initial starts a new one. Keep one.");
  if (given.adapter !== undefined && backend !== "webgpu" && backend !== "auto")
    throw new InputError(`adapter is for the back end "webgpu", not "${backend}".`);
  return {
    ...given,
    method,
    strategy,
    backend: given.adapter === undefined ? backend : "webgpu",
    levels,
    tolerance,
    lineSearch,
    maxIterations: given.maxIterations ?? MAX_ITERATIONS[method],
    limitsIterations: given.maxIterations !== undefined,
    recovers: strategy === "adaptive" && lineSearch && !fixedPoint,
  };
}

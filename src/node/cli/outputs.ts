import { basename, extname, resolve } from "node:path";
import { InputError } from "../../common/errors.js";
import { once } from "../../common/once.js";
import { quote, suggest } from "../../common/suggest.js";
import type { SeriesEntry } from "../../output/series.js";
import type { SolveOptions } from "../../run/options.js";
import type { Snapshot, Solution } from "../../run/reporting/report.js";
import type { SavedSolution } from "../../run/reporting/saved-solution.js";
import { meshFieldsOf } from "../../run/reporting/snapshot.js";
import type { Content } from "../files.js";
import { Checkpoints, describeRestart, encodeRestart } from "./checkpoints.js";
import { describeFailure } from "./exit.js";
import { Frames } from "./frames.js";
import { checkOutPath } from "./out-path.js";
import type { Terminal } from "./terminal.js";

/** The flags that name files to write, or earlier results to read. */
export interface OutputFlags {
  readonly out?: readonly string[];
  readonly series?: readonly string[];
  readonly initial?: string;
  readonly resume?: string;
  readonly checkpointEvery?: string;
}

type Encoders<From> = Readonly<Record<string, (from: From) => Promise<Content>>>;

const [RESTART, FRAMES, CURVE] = [".raspen", ".pvd", ".svg"];
const ENCODERS: Encoders<Snapshot> = {
  ".vtu": async (snapshot) => (await import("../../output/vtu.js")).vtuParts(meshFieldsOf(snapshot)),
  ".csv": async (snapshot) => (await import("../../output/csv.js")).csvParts(meshFieldsOf(snapshot)),
  ".png": async (snapshot) => (await import("../../output/png.js")).toPng(meshFieldsOf(snapshot)),
};
const SERIES_ENCODERS: Encoders<readonly SeriesEntry[]> = {
  ".csv": async (series) => (await import("../../output/series.js")).seriesToCsv(series),
  ".svg": async (series) => (await import("../../output/series.js")).seriesToSvg(series),
};

const kindOf = (path: string): string => extname(path).toLowerCase();
const stemOf = (path: string): string => path.slice(0, path.length - extname(path).length);
const distinct = (paths: readonly string[] = []): string[] => [
  ...new Map(paths.map((path) => [resolve(path), path])).values(),
];

function checkKind(flag: string, path: string, kinds: readonly string[]): void {
  if (kinds.includes(kindOf(path))) return;
  throw new InputError(
    `${flag} ${path}: the extension ${quote(extname(path))} names no format. ${suggest(kindOf(path), kinds)}`,
  );
}

/** The files of `--out` and `--series`. None that fails costs another. */
export class Outputs {
  private readonly paths: readonly string[];
  private readonly series: readonly string[];
  private readonly frames: readonly Frames[];
  private readonly checkpoints: Checkpoints;

  /** `file` is the problem's. */
  constructor(
    file: string,
    private readonly flags: OutputFlags,
    private readonly terminal: Terminal,
  ) {
    [this.paths, this.series] = [distinct(flags.out), distinct(flags.series)];
    this.frames = this.paths.filter((path) => kindOf(path) === FRAMES).map((path) => new Frames(path, terminal));
    const restarts = this.paths.filter((path) => kindOf(path) === RESTART);
    const stem = stemOf(this.paths[0] ?? this.series[0] ?? basename(file));
    this.checkpoints = new Checkpoints(restarts, stem, flags.checkpointEvery !== undefined, terminal);
  }

  /** Refuses, before the solve, whatever could not be written after it. */
  async check(inputs: readonly string[], transient: boolean, continued: boolean): Promise<void> {
    const { flags, terminal } = this;
    const withEarlier = [...inputs, ...[flags.initial, flags.resume].filter((path) => path !== undefined)];
    for (const path of this.paths) {
      const kind = kindOf(path);
      if (kind === CURVE && transient) throw new InputError(`--out ${path}: a chart in time is written by --series.`);
      if (kind === CURVE && !continued)
        throw new InputError(
          `--out ${path}: a curve of solutions needs --continuation. Use .png for a picture of the fields.`,
        );
      checkKind("--out", path, [...Object.keys(ENCODERS), RESTART, FRAMES, CURVE]);
      if (kind === FRAMES && !transient)
        throw new InputError(
          `--out ${path}: a time series needs a [time] table in the problem. Use .vtu for a steady one.`,
        );
      // A restart file may replace the one that the run started from.
      await checkOutPath(path, kind === RESTART ? inputs : withEarlier, terminal);
    }
    for (const path of this.series) {
      checkKind("--series", path, Object.keys(SERIES_ENCODERS));
      if (!transient) throw new InputError(`--series ${path}: a series needs a [time] table in the problem.`);
      if (this.paths.some((other) => resolve(other) === resolve(path)))
        throw new InputError(`--series ${path}: --out writes that file too.`);
      await checkOutPath(path, withEarlier, terminal, "--series");
    }
    if (transient) await this.checkpoints.check(flags.resume);
  }

  /** Keeps the frames that were written up to a saved state. */
  async resumeAt({ time, memory }: SavedSolution): Promise<void> {
    if (time !== undefined) for (const frames of this.frames) await frames.resumeAt(time, memory?.series.length ?? 0);
  }

  /** What writes frames and checkpoints as a run in time goes. No checkpoint is ahead of the frames' index. */
  get listeners(): Pick<SolveOptions, "onTimeStep" | "onCheckpoint"> {
    const onTimeStep: SolveOptions["onTimeStep"] = async (time, snapshot) => {
      const content = once(() => ENCODERS[".vtu"](snapshot));
      for (const frames of this.frames) if (!(await frames.add(time, content))) await this.checkpoints.noteLoss();
    };
    return {
      onTimeStep: this.frames.length > 0 ? onTimeStep : undefined,
      onCheckpoint: async (state) => {
        for (const frames of this.frames) await frames.flush();
        await this.checkpoints.save(state);
      },
    };
  }

  /** Writes one file, and says what it holds. An iterate that is no answer never takes an answer's name. */
  private async writeOne(path: string, solution: Solution): Promise<string> {
    const { terminal } = this;
    const kind = kindOf(path);
    const frames = this.frames.find((own) => own.path === path);
    if (frames) return frames.close(solution.converged);
    if (kind === CURVE) return this.writeCurve(path, solution);
    if (kind === RESTART) {
      await terminal.write(path, () => encodeRestart(solution), solution.time !== undefined);
      if (solution.converged) return `Wrote ${path}`;
      if (solution.time) return describeRestart(path, solution);
      return `Wrote ${path} with the last iterate, which is not the answer; --initial ${path} starts from it`;
    }
    const target = solution.converged ? path : `${stemOf(path)}.unconverged${extname(path)}`;
    await terminal.write(target, () => ENCODERS[kind](solution));
    return solution.converged ? `Wrote ${path}` : `Did not write ${path}; the last iterate is in ${target}`;
  }

  /** Each of its points is an answer, however the run ended. */
  private async writeCurve(path: string, solution: Solution): Promise<string> {
    const { parameter, continuation = [], converged } = solution;
    const last = continuation.at(-1);
    if (!last) return `Did not write ${path}, as no point of the curve was found`;
    await this.terminal.write(path, async () => (await import("../../output/curve.js")).curveToSvg(solution));
    return `Wrote ${path}${converged ? "" : `, but only as far as ${parameter} = ${Number(last.value.toPrecision(6))}`}`;
  }

  private async writeSeries(path: string, { time, converged }: Solution): Promise<string> {
    const series = time?.series ?? [];
    await this.terminal.write(path, () => SERIES_ENCODERS[kindOf(path)](series));
    return `Wrote ${path}: ${series.length} times, ${converged ? "" : "only "}up to t = ${series.at(-1)?.t}`;
  }

  /** Writes every file that can be written, and says why the others cannot. Returns whether all could. */
  async write(solution: Solution, tell: (line: string) => void): Promise<boolean> {
    let isWritten = true;
    const fail = (error: unknown): void => {
      this.terminal.log(`error: ${describeFailure(error)}`);
      isWritten = false;
    };
    for (const frames of this.frames) await frames.flush();
    for (const path of this.paths) await this.writeOne(path, solution).then(tell, fail);
    for (const path of this.series) await this.writeSeries(path, solution).then(tell, fail);
    const advice = solution.time && (await this.checkpoints.close(solution, isWritten));
    for (const line of [advice, this.checkpoints.remedy]) if (line) tell(line);
    return isWritten;
  }
}

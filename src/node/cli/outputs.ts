import { basename, extname, resolve } from "node:path";
import { InputError } from "../../common/errors.js";
import { quote, suggest } from "../../common/suggest.js";
import { toPvd } from "../../output/pvd.js";
import type { Snapshot, Solution } from "../../run/reporting/report.js";
import { meshFieldsOf } from "../../run/reporting/snapshot.js";
import { checkOutPath } from "./out-path.js";
import type { Terminal } from "./terminal.js";

const RESTART = ".raspen";
const ENCODERS: Readonly<Record<string, (snapshot: Snapshot) => Promise<Uint8Array>>> = {
  ".vtu": async (snapshot) => (await import("../../output/vtu.js")).toVtu(meshFieldsOf(snapshot)),
  ".csv": async (snapshot) => (await import("../../output/csv.js")).toCsv(meshFieldsOf(snapshot)),
  ".png": async (snapshot) => (await import("../../output/png.js")).toPng(meshFieldsOf(snapshot)),
  [RESTART]: async (snapshot) => (await import("../../run/reporting/saved-solution.js")).saveSolution(snapshot),
};
const SERIES = ".pvd";
const EXTENSIONS = [...Object.keys(ENCODERS), SERIES];

const kindOf = (path: string): string => extname(path).toLowerCase();
const stemOf = (path: string): string => path.slice(0, -extname(path).length);
const frameOf = (series: string, index: number): string => `${stemOf(series)}_${String(index).padStart(4, "0")}.vtu`;

/** The files of `--out`. */
export class Outputs {
  private readonly paths: readonly string[];
  private readonly series: readonly string[];
  private readonly times: number[] = [];

  constructor(
    paths: readonly string[],
    private readonly terminal: Terminal,
  ) {
    this.paths = [...new Map(paths.map((path) => [resolve(path), path])).values()];
    this.series = this.paths.filter((path) => kindOf(path) === SERIES);
  }

  /** Refuses, before the solve, whatever could not be written after it. */
  async check(inputs: readonly string[], guess: string | undefined, transient: boolean): Promise<void> {
    for (const path of this.paths) {
      const kind = kindOf(path);
      if (!EXTENSIONS.includes(kind))
        throw new InputError(
          `--out ${path}: the extension ${quote(extname(path))} names no format. ${suggest(kind, EXTENSIONS)}`,
        );
      if (kind === SERIES && !transient)
        throw new InputError(
          `--out ${path}: a time series needs a [time] table in the problem. Use .vtu for a steady one.`,
        );
      // A restart file may replace the one that the run started from.
      await checkOutPath(path, guess === undefined || kind === RESTART ? inputs : [...inputs, guess], this.terminal);
    }
  }

  /** Writes each time step as it ends, if a series was asked for. */
  get onTimeStep(): ((time: number, snapshot: Snapshot) => Promise<void>) | undefined {
    if (this.series.length === 0) return undefined;
    return async (time, snapshot) => {
      for (const path of this.series)
        await this.terminal.write(frameOf(path, this.times.length), () => ENCODERS[".vtu"](snapshot));
      this.times.push(time);
    };
  }

  /** Writes one file, and says what it holds. An iterate that is no answer never takes an answer's name. */
  private async writeOne(path: string, solution: Solution): Promise<string> {
    const { terminal, times } = this;
    const kind = kindOf(path);
    if (kind === SERIES) {
      await terminal.write(path, () =>
        toPvd(times.map((time, index) => ({ time, file: basename(frameOf(path, index)) }))),
      );
      return `Wrote ${path}: ${times.length} states, ${solution.converged ? "" : "only "}up to t = ${times.at(-1)}`;
    }
    if (kind === RESTART && !solution.converged) {
      await terminal.write(path, () => ENCODERS[kind](solution));
      return `Wrote ${path} with the last iterate, which is not the answer; --initial ${path} starts from it`;
    }
    const target = solution.converged ? path : `${stemOf(path)}.unconverged${extname(path)}`;
    await terminal.write(target, () => ENCODERS[kind](solution));
    return solution.converged ? `Wrote ${path}` : `Did not write ${path}; the last iterate is in ${target}`;
  }

  /** Writes every file that can be written, before it throws for one that cannot. */
  async write(solution: Solution, tell: (line: string) => void): Promise<void> {
    const failures: unknown[] = [];
    for (const path of this.paths) await this.writeOne(path, solution).then(tell, (error) => failures.push(error));
    if (failures.length > 0) throw failures[0];
  }
}

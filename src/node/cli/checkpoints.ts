import { rm } from "node:fs/promises";
import { messageOf } from "../../common/errors.js";
import type { Solution } from "../../run/reporting/report.js";
import type { SavedSolution } from "../../run/reporting/saved-solution.js";
import { isSameFile } from "../files.js";
import type { Terminal } from "./terminal.js";

/** A run that was asked for no restart file leaves none behind in its first seconds, unless it is stopped. */
const WORTH_SAVING_SECONDS = 10;

export async function encodeRestart(state: Solution | SavedSolution): Promise<Uint8Array> {
  return (await import("../../run/reporting/saved-solution.js")).saveSolution(state);
}

/** Where a run in time is saved as it goes: in the .raspen files of `--out`, or else in a spare one. */
export class Checkpoints {
  private readonly started = performance.now();
  /** Whether the spare file is this run's, and so may be removed. */
  private ownsSpare = false;
  private hasWarned = false;

  /** `isEager` says that the user has asked for checkpoints. */
  constructor(
    private readonly asked: readonly string[],
    private readonly spare: string,
    private readonly isEager: boolean,
    private readonly terminal: Terminal,
  ) {}

  async check(resumed?: string): Promise<void> {
    const { spare, terminal } = this;
    this.ownsSpare = resumed !== undefined && (await isSameFile(resumed, spare));
    if (this.asked.length === 0 && resumed === undefined && (await isSameFile(spare, spare)))
      terminal.warn(`${spare} holds an unfinished run, which this one may replace. --resume ${spare} goes on with it.`);
  }

  /** The checkpoint before stays as it is if this one cannot be written. */
  private async writeTo(path: string, state: Solution | SavedSolution): Promise<boolean> {
    try {
      await this.terminal.write(path, () => encodeRestart(state), true);
      this.ownsSpare ||= path === this.spare;
      return true;
    } catch (error) {
      if (!this.hasWarned) this.terminal.warn(`no checkpoint was saved: ${messageOf(error)}`);
      this.hasWarned = true;
      return false;
    }
  }

  async save(state: SavedSolution): Promise<void> {
    const { asked, spare, isEager, started } = this;
    const isWorthIt = isEager || performance.now() - started > 1000 * WORTH_SAVING_SECONDS;
    for (const path of asked.length === 0 && isWorthIt ? [spare] : asked) await this.writeTo(path, state);
  }

  /** The spare file goes once the run has ended and all is written. Otherwise this says how to go on from it. */
  async close(solution: Solution, isWritten: boolean): Promise<string | undefined> {
    const { asked, spare, terminal } = this;
    if (solution.converged && isWritten) {
      if (this.ownsSpare && terminal.speaks && !asked.includes(spare))
        await rm(spare, { force: true }).catch(() => undefined);
      return undefined;
    }
    const isWanted = this.ownsSpare || solution.reason === "aborted" || !isWritten;
    if (asked.length > 0 || !isWanted || !(await this.writeTo(spare, solution))) return undefined;
    return describeRestart(spare, solution);
  }
}

export function describeRestart(path: string, { time }: Solution): string {
  return `Wrote ${path} with the state at t = ${Number(time?.reached.toPrecision(8))}; --resume ${path} goes on from it`;
}

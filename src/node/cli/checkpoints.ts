import { existsSync } from "node:fs";
import { link, rm } from "node:fs/promises";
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

/**
 * Where a run in time is saved as it goes: in the .raspen files of `--out`, or else in a spare one. That is never
 * another run's, which may be all that is left of it.
 */
export class Checkpoints {
  private readonly started = performance.now();
  /** Once this run has written one, or if it was resumed from one. */
  private spare?: string;
  /** The file of the last checkpoint, and another name for the last one before a frame was lost. */
  private latest?: string;
  private beforeLoss?: { readonly path?: string };
  private hasWarned = false;

  /** `stem` starts the spare file's name. `isEager` says that the user has asked for checkpoints. */
  constructor(
    private readonly asked: readonly string[],
    private readonly stem: string,
    private readonly isEager: boolean,
    private readonly terminal: Terminal,
  ) {}

  private spareName(number: number): string {
    return `${this.stem}.checkpoint${number > 1 ? `-${number}` : ""}.raspen`;
  }

  async check(resumed?: string): Promise<void> {
    this.latest = resumed;
    if (this.asked.length > 0) return;
    const name = this.spareName(Number(/-(\d+)\.raspen$/.exec(resumed ?? "")?.[1] ?? 1));
    if (resumed !== undefined && (await isSameFile(resumed, name))) this.spare = name;
    if (resumed === undefined && existsSync(name))
      this.terminal.warn(`${name} holds an unfinished run, which --resume ${name} would go on with.`);
  }

  /** The checkpoint before stays as it is if this one cannot be written. */
  private async writeTo(path: string, state: Solution | SavedSolution): Promise<boolean> {
    try {
      await this.terminal.write(path, () => encodeRestart(state), true);
      this.latest = path;
      return true;
    } catch (error) {
      if (!this.hasWarned) this.terminal.warn(`no checkpoint was saved: ${messageOf(error)}`);
      this.hasWarned = true;
      return false;
    }
  }

  private freeName(): string {
    let number = 1;
    while (existsSync(this.spareName(number))) number++;
    return this.spareName(number);
  }

  /**
   * Keeps the last checkpoint for good, so that a lost frame can be made again. A link takes no room on a full disk.
   */
  async noteLoss(): Promise<void> {
    if (this.beforeLoss) return;
    this.beforeLoss = {};
    if (!this.latest) return;
    const path = this.freeName();
    this.beforeLoss = await link(this.latest, path).then(
      () => ({ path }),
      () => ({}),
    );
  }

  /** How to make the lost frames again, if they can be. */
  get remedy(): string | undefined {
    const path = this.beforeLoss?.path;
    return path && `Kept ${path} from before the first lost frame; --resume ${path} writes the frames from there on`;
  }

  private async writeSpare(state: Solution | SavedSolution): Promise<string | undefined> {
    const path = this.spare ?? this.freeName();
    if (!(await this.writeTo(path, state))) return undefined;
    this.spare = path;
    return path;
  }

  async save(state: SavedSolution): Promise<void> {
    const { asked, isEager, started } = this;
    for (const path of asked) await this.writeTo(path, state);
    if (asked.length === 0 && (isEager || performance.now() - started > 1000 * WORTH_SAVING_SECONDS))
      await this.writeSpare(state);
  }

  /** The spare file goes once the run has ended and all is written. Otherwise this says how to go on from it. */
  async close(solution: Solution, isWritten: boolean): Promise<string | undefined> {
    const { asked, spare, terminal } = this;
    if (solution.converged && isWritten) {
      if (spare && terminal.speaks) await rm(spare, { force: true }).catch(() => undefined);
      return undefined;
    }
    const isWanted = spare !== undefined || solution.reason === "aborted" || !isWritten;
    const path = asked.length === 0 && isWanted ? await this.writeSpare(solution) : undefined;
    return path && describeRestart(path, solution);
  }
}

export function describeRestart(path: string, { time }: Solution): string {
  return `Wrote ${path} with the state at t = ${Number(time?.reached.toPrecision(8))}; --resume ${path} goes on from it`;
}

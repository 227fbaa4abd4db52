import { readFile } from "node:fs/promises";
import { basename, extname } from "node:path";
import { InputError, messageOf } from "../../common/errors.js";
import { counted } from "../../common/wording.js";
import { readPvd, toPvd } from "../../output/pvd.js";
import { escapeXml } from "../../output/xml.js";
import type { Content } from "../files.js";
import type { Terminal } from "./terminal.js";

/**
 * The index is written anew once it lacks this share of the frames, so that its cost does not grow with their square.
 */
const LAG = 1e-3;

/** A .pvd file and its frames. The index lists only frames that are whole, and a failure to write stops nothing. */
export class Frames {
  private entries: { time: number; number: number }[] = [];
  private next = 0;
  /** How many of the entries the file lists, once this run has written it. */
  private listed?: number;
  private readonly lost = { frames: 0, cause: "" };

  constructor(
    readonly path: string,
    private readonly terminal: Terminal,
  ) {}

  private pathOf(number: number): string {
    return `${this.path.slice(0, -extname(this.path).length)}_${String(number).padStart(4, "0")}.vtu`;
  }

  /** Keeps the frames up to a time, by which the run had passed that many written times. */
  async resumeAt(time: number, passed: number): Promise<void> {
    const text = await readFile(this.path, "utf8").catch(() => "");
    this.entries = readPvd(text).flatMap((entry) => {
      const number = Number(/_(\d+)\.vtu$/.exec(entry.escapedFile)?.[1]);
      const isOwn = entry.escapedFile === escapeXml(basename(this.pathOf(number)));
      return isOwn && entry.time <= time ? [{ time: entry.time, number }] : [];
    });
    this.next = Math.max(passed, (this.entries.at(-1)?.number ?? -1) + 1);
  }

  private async writeIndex(): Promise<void> {
    const { entries } = this;
    if (this.listed === entries.length) return;
    await this.terminal.write(this.path, () =>
      toPvd(entries.map(({ time, number }) => ({ time, file: basename(this.pathOf(number)) }))),
    );
    this.listed = entries.length;
  }

  /** Brings the index up to date if it can. The last attempt, in `close`, is the one that counts. */
  async flush(): Promise<void> {
    await this.writeIndex().catch(() => undefined);
  }

  /** Returns whether the frame was written. */
  async add(time: number, content: () => Promise<Content>): Promise<boolean> {
    const { entries, lost, terminal } = this;
    // An index from before may list this frame's name under another time.
    if (this.listed === undefined && entries.length > 0) await this.flush();
    const number = this.next++;
    try {
      await terminal.write(this.pathOf(number), content);
      entries.push({ time, number });
    } catch (error) {
      if (lost.frames++ === 0) terminal.warn(`${messageOf(error)} The run goes on.`);
      lost.cause ||= messageOf(error);
    }
    if (entries.length - (this.listed ?? 0) >= LAG * entries.length) await this.flush();
    return entries.at(-1)?.number === number;
  }

  /** Says what the index holds, or throws if frames are missing from it. */
  async close(isComplete: boolean): Promise<string> {
    const { path, entries, lost } = this;
    await this.writeIndex();
    if (lost.frames > 0) throw new InputError(`${path} lacks ${counted(lost.frames, "frame")}: ${lost.cause}`);
    const extent = entries.length > 0 ? `, ${isComplete ? "" : "only "}up to t = ${entries.at(-1)?.time}` : "";
    return `Wrote ${path}: ${entries.length} states${extent}`;
  }
}

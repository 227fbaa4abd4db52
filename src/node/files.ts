import { access, constants, readFile, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { InputError, messageOf } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import type { Parts } from "../output/bytes.js";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EISDIR: "it is a folder",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EROFS: "the file system is read-only",
  ENAMETOOLONG: "the name is too long",
  ENOTDIR: "a part of the path is not a folder",
};

export function describeFileError(error: unknown): string {
  return CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
}

export async function readInput(
  path: string,
  directory = ".",
  limit: number = LIMITS.dataFileBytes,
): Promise<Uint8Array> {
  const file = resolve(directory, path);
  try {
    const status = await stat(file);
    // A device such as /dev/zero never ends.
    if (status.isCharacterDevice() || status.isBlockDevice()) throw new Error("it is a device, not a file");
    if (status.size > limit) throw new Error(`it is larger than the limit of ${limit} bytes`);
    return await readFile(file);
  } catch (error) {
    throw new InputError(`cannot read ${file}: ${describeFileError(error)}.`);
  }
}

/** Whether two paths lead to one file that exists, through whatever links. */
export async function isSameFile(first: string, second: string): Promise<boolean> {
  const [a, b] = await Promise.all([first, second].map((path) => stat(path, { bigint: true }).catch(() => undefined)));
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
}

/** What a file is to hold. */
export type Content = Uint8Array | string | Parts;

/** Runs `work` on the file that `path` leads to, with the name of a draft beside it that never outlives the call. */
async function withDraft(path: string, work: (target: string, draft: string) => Promise<void>): Promise<void> {
  const target = await realpath(path).catch(() => resolve(path));
  const draft = join(dirname(target), `.raspen-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  try {
    await work(target, draft);
  } catch (error) {
    throw new InputError(`cannot write ${path}: ${describeFileError(error)}.`);
  } finally {
    await rm(draft, { force: true }).catch(() => undefined);
  }
}

export function checkWritable(path: string): Promise<void> {
  return withDraft(path, async (target, draft) => {
    const existing = await stat(target).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== "ENOENT") throw error;
    });
    if (existing && !existing.isFile())
      throw new Error(existing.isDirectory() ? CAUSES.EISDIR : "it is not a plain file");
    if (existing) await access(target, constants.W_OK);
    await writeFile(draft, "", { flag: "wx" });
  });
}

/**
 * A reader sees the old file or the whole new one, which keeps the old one's permissions. One that is `durable` is on
 * the disk before it replaces the old, and so outlasts a power cut.
 */
export function writeAtomically(path: string, content: Content, durable = false): Promise<void> {
  return withDraft(path, async (target, draft) => {
    const existing = await stat(target).catch(() => undefined);
    await writeFile(draft, content, { flag: "wx", mode: existing?.mode, flush: durable });
    await rename(draft, target);
  });
}

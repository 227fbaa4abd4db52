import { readFile, stat } from "node:fs/promises";
import { resolve } from "node:path";
import { InputError, messageOf } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is not a folder",
};

export function describeFileError(error: unknown): string {
  return CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
}

export async function readInput(path: string, directory = ".", limit: number = LIMITS.dataFileBytes): Promise<Uint8Array> {
  const file = resolve(directory, path);
  try {
    if ((await stat(file)).size > limit) throw new Error(`it is larger than the limit of ${limit} bytes`);
    return await readFile(file);
  } catch (error) {
    throw new InputError(`cannot read ${file}: ${describeFileError(error)}.`);
  }
}

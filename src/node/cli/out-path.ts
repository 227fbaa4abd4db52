import { extname } from "node:path";
import { InputError } from "../../common/errors.js";
import { isSameFile } from "../files.js";
import type { Terminal } from "./terminal.js";

/** Refuses, ahead of the work, an output path that is one of the run's inputs or cannot be written. */
export async function checkOutPath(
  path: string,
  inputs: readonly string[],
  terminal: Terminal,
  flag = "--out",
): Promise<void> {
  for (const input of inputs)
    if (await isSameFile(path, input)) throw new InputError(`${flag} ${path} would overwrite an input of this run.`);
  await terminal.checkWritable(path);
}

export async function checkPlotPath(path: string, inputs: readonly string[], terminal: Terminal): Promise<void> {
  if (extname(path).toLowerCase() !== ".svg") throw new InputError(`--out ${path}: the plot is written as .svg.`);
  await checkOutPath(path, inputs, terminal);
}

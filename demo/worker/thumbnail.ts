import { miniature } from "../pictures/miniature.js";
import { isResizable, resize } from "../text/resize.js";
import { prepare, type Task } from "./task.js";

const CELLS = 1024;

/** A small picture of a problem, solved coarsely. */
export async function thumbnail({ problem, options }: Task): Promise<ImageData> {
  const small = isResizable(problem) ? resize(problem, CELLS) : problem;
  const prepared = await prepare({ problem: small, options: { ...options, threads: 1 } });
  const { data, width } = miniature(await prepared.run());
  return new ImageData(data, width);
}

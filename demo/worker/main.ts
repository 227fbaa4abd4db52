// The script of every worker of the page. It keeps nothing between jobs, so that Stop can simply end it.
import { messageOf } from "../../src/common/errors.js";
import { outline, paint } from "./draw.js";
import { check, exportFile, summariseMesh } from "./files.js";
import { measure, solve } from "./solve.js";
import { thumbnail } from "./thumbnail.js";
import { trace } from "./trace.js";

const JOBS = { check, exportFile, measure, outline, paint, solve, summariseMesh, thumbnail, trace };

export type Jobs = typeof JOBS;
export type Reply = { id: number } & ({ event: unknown } | { result: unknown } | { error: string; name: string });

function reply(message: Reply): void {
  postMessage(message);
}

self.onmessage = async ({ data: { id, job, input } }: MessageEvent<{ id: number; job: keyof Jobs; input: never }>) => {
  try {
    reply({ id, result: await JOBS[job](input, (event: unknown) => reply({ id, event })) });
  } catch (error) {
    reply({ id, error: messageOf(error), name: error instanceof Error ? error.name : "Error" });
  }
};

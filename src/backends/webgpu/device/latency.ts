import type { Gpu } from "./gpu.js";
import { Queue, whole } from "./queue.js";

const TRIES = 5;

/** The median seconds of a readback that has nothing to wait for. A browser that polls for it may take 0.1. */
export async function readbackSeconds(gpu: Gpu): Promise<number> {
  const queue = new Queue(gpu, gpu.limits);
  try {
    const word = whole(queue.allocate(1, "a word"), 1);
    const times: number[] = [];
    for (let k = 0; k < TRIES; k++) {
      const start = performance.now();
      await queue.fetch([word], () => undefined)();
      times.push((performance.now() - start) / 1000);
    }
    return times.sort((a, b) => a - b)[TRIES >> 1];
  } finally {
    await queue.dispose();
  }
}

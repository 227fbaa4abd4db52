import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Platform, Thread } from "../backends/platform.js";
import { CACHE_FOLDER } from "./cache-folder.js";
import { adaptersByName, mayHaveGpu, NODE_ADAPTERS } from "./dawn.js";

export const NODE: Platform = {
  cores: availableParallelism(),
  startThread(source, message): Thread {
    const script = `(${source})(require("node:worker_threads").workerData)`;
    const worker = new Worker(script, { eval: true, workerData: message, execArgv: [] });
    // A thread that cannot start costs only speed: the caller does every share that nobody else takes.
    worker.on("error", () => undefined).unref();
    return { terminate: () => void worker.terminate() };
  },
  adapterSources: NODE_ADAPTERS,
  furtherAdapterSources: adaptersByName,
  cache: CACHE_FOLDER,
  loadGpuJs: async () => (await import("gpu.js")).default,
  mayHaveGpu,
};

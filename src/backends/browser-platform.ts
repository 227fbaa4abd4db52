import type { Platform, Thread } from "./platform.js";
import { BROWSER_ADAPTERS } from "./webgpu/browser-adapters.js";

function startWorker(source: string, message: unknown): Thread {
  const script = new Blob([`onmessage = (event) => (${source})(event.data);`], { type: "text/javascript" });
  const url = URL.createObjectURL(script);
  const worker = new Worker(url);
  worker.postMessage(message);
  return {
    terminate(): void {
      worker.terminate();
      URL.revokeObjectURL(url);
    },
  };
}

/** A page or a Web Worker. Memory can be shared only where the page is cross-origin isolated. */
export const BROWSER: Platform = {
  cores: globalThis.navigator?.hardwareConcurrency || 1,
  startThread: globalThis.crossOriginIsolated && typeof Worker === "function" ? startWorker : undefined,
  adapterSources: BROWSER_ADAPTERS,
};

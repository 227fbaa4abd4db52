import type { Platform, Thread } from "./platform.js";
import { BROWSER_ADAPTERS } from "./webgpu/browser-adapters.js";

/** A page or a Web Worker. Memory can be shared only where the page is cross-origin isolated. */
export const BROWSER: Platform = {
  get cores(): number {
    return globalThis.crossOriginIsolated && typeof Worker === "function" ? navigator.hardwareConcurrency || 1 : 1;
  },
  startThread(source, message): Thread {
    const url = URL.createObjectURL(new Blob([`onmessage = (event) => (${source})(event.data);`], { type: "text/javascript" }));
    const worker = new Worker(url);
    worker.postMessage(message);
    return {
      terminate(): void {
        worker.terminate();
        URL.revokeObjectURL(url);
      },
    };
  },
  adapterSources: BROWSER_ADAPTERS,
};

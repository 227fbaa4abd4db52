import { messageOf } from "../common/errors.js";
import type { Platform, TextCache, Thread } from "./platform.js";
import { BROWSER_ADAPTERS } from "./webgpu/device/browser-adapters.js";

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

/** gpu.js names itself `GPU` in the global scope, whether a script tag, an import map or a bundler brings it. */
async function loadGpuJs(): Promise<unknown> {
  const loaded = (): unknown => {
    const { GPU } = globalThis as { GPU?: object };
    return GPU && "WebGL2Kernel" in GPU ? GPU : undefined;
  };
  // Bundlers let an import be missing only inside a try block.
  try {
    return loaded() ?? (await import("gpu.js")).default ?? loaded();
  } catch (error) {
    throw new Error(`install it, or give the page its script. ${messageOf(error)}`);
  }
}

/** Unlike `localStorage`, the Cache API reaches into workers. Its keys are addresses, and this one is never fetched. */
const addressOf = (name: string): string => `https://raspen.invalid/${name}`;
const CACHE: TextCache = {
  read: async (name) => (await (await caches.open("raspen")).match(addressOf(name)))?.text(),
  write: async (name, text) => (await caches.open("raspen")).put(addressOf(name), new Response(text)),
};

/** A page or a Web Worker. Memory can be shared only where the page is cross-origin isolated. */
export const BROWSER: Platform = {
  cores: globalThis.navigator?.hardwareConcurrency || 1,
  startThread: globalThis.crossOriginIsolated && typeof Worker === "function" ? startWorker : undefined,
  adapterSources: BROWSER_ADAPTERS,
  cache: CACHE,
  loadGpuJs,
};

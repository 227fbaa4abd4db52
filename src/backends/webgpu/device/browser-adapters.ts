import type { AdapterSource } from "../../platform.js";

async function request(options: GPURequestAdapterOptions): Promise<GPUAdapter> {
  const gpu: GPU | undefined = globalThis.navigator?.gpu;
  if (!gpu) throw new Error("this browser has no WebGPU, or the page is served neither by HTTPS nor from localhost");
  const adapter =
    (await gpu.requestAdapter(options)) ?? (await gpu.requestAdapter({ ...options, featureLevel: "compatibility" }));
  if (!adapter) throw new Error("the browser offers no adapter");
  return adapter;
}

/** The adapters of a page or a Web Worker. */
export const BROWSER_ADAPTERS: readonly AdapterSource[] = [
  { name: "hardware", software: false, request: () => request({ powerPreference: "high-performance" }) },
  { name: "software", software: true, request: () => request({ forceFallbackAdapter: true }) },
];

import { messageOf } from "../common/errors.js";
import type { BackendName } from "./backend.js";
import type { Platform } from "./platform.js";

/** A place where subdomains can be solved, or where they could be on another machine. */
export interface Device {
  backend: BackendName;
  /** For `webgpu`, any part of it can be given as the `adapter` setting. */
  name: string;
  available: boolean;
  /** Whether the CPU stands in for a GPU. */
  software?: boolean;
  /** Why it is not available. */
  reason?: string;
}

/** The smallest module that names the type v128. */
const SIMD_MODULE = [0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 0, 1, 123];

function cpuDevice({ cores }: Platform): Device {
  const name = `WebAssembly SIMD, ${cores} thread${cores === 1 ? "" : "s"}`;
  if (globalThis.WebAssembly?.validate(Uint8Array.from(SIMD_MODULE))) return { backend: "cpu", name, available: true };
  return { backend: "cpu", name, available: false, reason: "this JavaScript engine has no WebAssembly SIMD" };
}

async function webGpuDevices(platform: Platform): Promise<Device[]> {
  const { listWebGpuAdapters } = await import("./webgpu/device/adapters.js");
  const { available, unavailable } = await listWebGpuAdapters(platform);
  return [
    ...available.map(({ name, software }): Device => ({ backend: "webgpu", name, available: true, software })),
    ...unavailable.map(({ name, reason }): Device => ({ backend: "webgpu", name, available: false, reason })),
  ];
}

async function gpuJsDevice(platform: Platform): Promise<Device> {
  const { findMode } = await import("./gpujs/mode.js");
  try {
    const { name: mode, adapter } = await findMode(platform);
    return { backend: "gpujs", name: `${adapter.name} (mode ${mode})`, available: true, software: adapter.software };
  } catch (error) {
    return { backend: "gpujs", name: "gpu.js", available: false, reason: messageOf(error) };
  }
}

export async function listPlatformDevices(platform: Platform): Promise<Device[]> {
  return [
    ...(await webGpuDevices(platform)),
    await gpuJsDevice(platform),
    cpuDevice(platform),
    { backend: "reference", name: "JavaScript, float64", available: true },
  ];
}

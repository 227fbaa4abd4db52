import type { Decomposition } from "../decomposition/decomposition.js";
import type { System } from "../problem/system.js";
import type { ArrayBackend } from "./array-backend.js";
import type { BackendName, BackendOptions } from "./backend.js";
import { createCpuBackend } from "./cpu/index.js";
import { createReferenceBackend } from "./reference/index.js";

/** A back end to try, and why. */
export interface Candidate {
  readonly name: BackendName;
  readonly why: string;
  /** For `webgpu`, the GPU that it must run on. */
  readonly hardware?: string;
}

/** A back end whose states are on the host. */
export async function createBackend(
  name: BackendName,
  system: System,
  parts: Decomposition,
  options: BackendOptions,
): Promise<ArrayBackend> {
  if (name === "reference") return createReferenceBackend(system, parts);
  if (name === "cpu") return createCpuBackend(system, parts, options);
  const create =
    name === "webgpu"
      ? (await import("./webgpu/hosted.js")).createHostedBackend
      : (await import("./gpujs/index.js")).createGpuJsBackend;
  const base = await createCpuBackend(system, parts, { ...options, precision: undefined, standby: true });
  try {
    return await create(system, parts, options, base);
  } catch (error) {
    await base.dispose();
    throw error;
  }
}

import { BackendError } from "../common/errors.js";
import type { Decomposition } from "../decomposition/decomposition.js";
import type { BackendChoice } from "../problem/problem.js";
import type { System } from "../problem/system.js";
import type { Backend, BackendName, BackendOptions } from "./backend.js";
import { createCpuBackend } from "./cpu/index.js";
import { createReferenceBackend } from "./reference/index.js";

/** A back end to try, and why. */
export interface Candidate {
  readonly name: BackendName;
  readonly why: string;
}

/** The back ends to try, in order. A named one stands alone: only `auto` falls back. */
export async function candidates(
  choice: BackendChoice,
  system: System,
  _options: BackendOptions,
): Promise<Candidate[]> {
  if (system.callback) {
    const why = "a residual function runs only on the reference back end";
    if (choice === "auto" || choice === "reference") return [{ name: "reference", why }];
    throw new BackendError(`${why}. To use ${choice}, write the system as elements.`);
  }
  if (choice !== "auto") return [{ name: choice, why: "it was asked for" }];
  return [
    { name: "cpu", why: "there is no hardware GPU" },
    { name: "reference", why: "" },
  ];
}

export async function createBackend(
  name: BackendName,
  system: System,
  parts: Decomposition,
  options: BackendOptions,
): Promise<Backend> {
  if (name === "reference") return createReferenceBackend(system, parts);
  if (name === "cpu") return createCpuBackend(system, parts, options);
  const create =
    name === "webgpu"
      ? (await import("./webgpu/index.js")).createWebGpuBackend
      : (await import("./gpujs/index.js")).createGpuJsBackend;
  const base = await createCpuBackend(system, parts, { ...options, standby: true });
  try {
    return await create(system, parts, options, base);
  } catch (error) {
    await base.dispose();
    throw error;
  }
}

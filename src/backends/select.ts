import { BackendError, messageOf } from "../common/errors.js";
import type { Decomposition } from "../decomposition/decomposition.js";
import type { BackendChoice } from "../problem/problem.js";
import type { System } from "../problem/system.js";
import type { ArrayBackend } from "./array-backend.js";
import type { BackendName, BackendOptions } from "./backend.js";
import { createCpuBackend } from "./cpu/index.js";
import type { Platform } from "./platform.js";
import { createReferenceBackend } from "./reference/index.js";

/** A back end to try, and why. */
export interface Candidate {
  readonly name: BackendName;
  readonly why: string;
  /** For `webgpu`, the GPU that it must run on. */
  readonly hardware?: string;
}

/**
 * An assumption, not a measurement: below this the CPU needs well under a second, which is about what starting a
 * device and compiling its kernels is expected to cost.
 */
const GPU_FROM = 100_000;

/** Past this, `reference` would take so long and so much memory that failing is kinder. */
const REFERENCE_UP_TO = 1_000_000;

const trials = new WeakMap<Platform, Promise<number>>();

function onCpu(why: string): Candidate {
  return { name: "cpu", why };
}

async function weighGpuJs({ platform, threads = platform.cores }: BackendOptions): Promise<Candidate> {
  const { findMode } = await import("./gpujs/mode.js");
  const { adapter } = await findMode(platform);
  if (adapter.software) return onCpu("neither WebGPU nor WebGL offers a hardware GPU");
  const trial = trials.get(platform) ?? (await import("./gpujs/trial.js")).relativeTime(platform);
  trials.set(platform, trial);
  const ahead = (await trial) * (platform.startThread ? threads : 1) < 1;
  const why = `WebGPU offers no hardware GPU, and in a short trial gpu.js on ${adapter.name} was`;
  return ahead ? { name: "gpujs", why: `${why} faster than the CPU` } : onCpu(`${why} slower than the CPU`);
}

/** The cheapest questions come first, so that no driver is loaded in vain. */
async function choose(unknowns: number, options: BackendOptions): Promise<Candidate> {
  const { platform } = options;
  if (platform.mayHaveGpu?.() === false) return onCpu("there is no hardware GPU");
  if (unknowns < (platform.gpuFrom ?? GPU_FROM)) return onCpu("the problem is too small to gain from a GPU");
  const { listWebGpuAdapters } = await import("./webgpu/device/adapters.js");
  const [gpu] = (await listWebGpuAdapters(platform, true)).available;
  if (gpu) return { name: "webgpu", why: `${gpu.name} is a hardware GPU, and the problem is large enough to gain` };
  return weighGpuJs(options).catch((error: unknown) => onCpu(`WebGPU offers no hardware GPU, and ${messageOf(error)}`));
}

/** The back ends to try, in order. A named one stands alone: only `auto` falls back. */
export async function candidates(choice: BackendChoice, system: System, options: BackendOptions): Promise<Candidate[]> {
  if (system.callback) {
    const why = "a residual function runs only on the reference back end";
    if (choice === "auto" || choice === "reference") return [{ name: "reference", why }];
    throw new BackendError(`${why}. To use ${choice}, write the system as elements.`);
  }
  if (choice !== "auto") return [{ name: choice, why: "it was asked for" }];
  const best = await choose(system.layout.size, options);
  // A GPU that fails under one API is not tried under the other.
  const fallbacks = (["cpu", "reference"] as const).filter(
    (name) => name !== best.name && (name === "cpu" || system.layout.size <= REFERENCE_UP_TO),
  );
  return [best, ...fallbacks.map((name) => ({ name, why: "the ones before it could not be used" }))];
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

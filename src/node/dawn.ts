import { existsSync } from "node:fs";
import type { AdapterSource } from "../backends/platform.js";
import { loadFailure, messageOf } from "../common/errors.js";
import { once } from "../common/once.js";
import { napUntil } from "./napping.js";
import { findSwiftShader } from "./swiftshader.js";

/** The files through which Linux reaches a GPU: Mesa's, NVIDIA's, Tegra's and WSL's. */
const GPU_FILES = ["/dev/dri", "/dev/nvidiactl", "/dev/nvmap", "/dev/dxg"];

/** Dawn's instances by name. The process aborts if one is collected while its device lives. */
const instances = new Map<string, GPU>();
let lastRequest: Promise<unknown> = Promise.resolve();

interface Recipe {
  readonly flags: string[];
  /** Drivers are chosen by variables, which they read while the adapter is sought. */
  readonly environment: Record<string, string>;
  readonly options: GPURequestAdapterOptions;
  /** What to say if no adapter comes. */
  readonly absence: string;
}

async function seek(name: string, { flags, environment, options, absence }: Recipe): Promise<GPUAdapter> {
  const dawn = await import("webgpu").catch((error: unknown) => {
    throw new Error(loadFailure("webgpu", error));
  });
  const before = Object.keys(environment).map((key) => [key, process.env[key]] as const);
  Object.assign(process.env, environment);
  try {
    const instance = instances.get(name) ?? dawn.create(flags);
    instances.set(name, instance);
    const adapter = await instance.requestAdapter(options);
    if (!adapter) throw new Error(absence);
    return adapter;
  } finally {
    for (const [key, value] of before) {
      if (value === undefined) delete process.env[key];
      else process.env[key] = value;
    }
  }
}

function source(name: string, software: boolean, recipe: () => Recipe): AdapterSource {
  const request = (): Promise<GPUAdapter> => {
    // One at a time, because they share the environment.
    const adapter = lastRequest.then(() => seek(name, recipe()));
    lastRequest = adapter.catch(() => undefined);
    return adapter;
  };
  return { name, software, request, wait: software ? napUntil : undefined };
}

/** Loading every Vulkan driver to learn this would take a third of a second. */
export function mayHaveGpu(): boolean {
  return process.platform !== "linux" || GPU_FILES.some((file) => existsSync(file));
}

function hardware(options: GPURequestAdapterOptions, flags: string[] = []): Recipe {
  if (!mayHaveGpu()) throw new Error("this machine shows no GPU under /dev");
  return { flags, environment: {}, options, absence: "Dawn supports no GPU driver here" };
}

function llvmpipe(): Recipe {
  if (process.platform !== "linux") throw new Error("it is sought only on Linux");
  return {
    flags: ["backend=opengles"],
    environment: { EGL_PLATFORM: "surfaceless", LIBGL_ALWAYS_SOFTWARE: "1" },
    options: { featureLevel: "compatibility" },
    absence: "not installed (Debian: libegl1 libgles2 libegl-mesa0 libgl1-mesa-dri)",
  };
}

function swiftShader(): Recipe {
  const manifest = findSwiftShader();
  if (!manifest) throw new Error("not installed (it comes with Chromium and Chrome; Debian: chromium libvulkan1)");
  return {
    flags: ["backend=vulkan"],
    // Mesa's layer for choosing a device has nothing to choose, and complains where there is no display.
    environment: { VK_ICD_FILENAMES: manifest, VK_DRIVER_FILES: manifest, NODEVICE_SELECT: "1" },
    options: {},
    absence: "it needs the Vulkan loader (Debian: libvulkan1)",
  };
}

/** The adapters that Dawn can reach from Node, best first. */
export const NODE_ADAPTERS: readonly AdapterSource[] = [
  source("hardware", false, () => hardware({ powerPreference: "high-performance" })),
  source("hardware", false, () => hardware({ powerPreference: "low-power" })),
  source("llvmpipe", true, llvmpipe),
  source("swiftshader", true, swiftShader),
];

/**
 * A source for each GPU, where there are several: a power preference never reaches a second discrete one. Dawn lists
 * its adapters only in the error for a name that none has.
 */
export const adaptersByName: () => Promise<readonly AdapterSource[]> = once(async () => {
  const named = (name: string): AdapterSource => source(name, false, () => hardware({}, [`adapter=${name}`]));
  const complaint = await named("\u0001")
    .request()
    .then(() => "", messageOf);
  const names = new Set([...complaint.matchAll(/name: '(.+)'/g)].map(([, name]) => name));
  return names.size > 1 ? [...names].map(named) : [];
});

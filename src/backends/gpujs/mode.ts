import type { Platform } from "../platform.js";
import { type Library, loadLibrary } from "./library.js";

/** How gpu.js runs its kernels here. */
export interface Mode {
  readonly name: "webgl2" | "headlessgl" | "cpu";
  readonly adapter: { readonly name: string; readonly software: boolean };
  /** How many textures one kernel can write. */
  readonly targets: number;
}

const EMULATED = /swiftshader|llvmpipe|lavapipe|softpipe|software|basic render|\bwarp\b/i;

function rendererOf(gl: WebGLRenderingContext): string {
  return String(gl.getParameter(gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER));
}

/** WebGL serves only if it can write and read float32 textures. */
export function chooseMode(library: Library): Mode {
  const kinds = [
    ["webgl2", library.WebGL2Kernel],
    ["headlessgl", library.HeadlessGLKernel],
  ] as const;
  for (const [name, kind] of kinds) {
    if (!kind.isSupported || !kind.features.isFloatRead || !kind.features.kernelMap) continue;
    const renderer = rendererOf(kind.testContext);
    return {
      name,
      adapter: { name: renderer, software: EMULATED.test(renderer) },
      targets: kind.features.channelCount,
    };
  }
  return { name: "cpu", adapter: { name: "JavaScript, without WebGL", software: true }, targets: 256 };
}

/** Rejects with BackendError if gpu.js is not there. */
export async function findMode(platform: Platform): Promise<Mode> {
  return chooseMode(await loadLibrary(platform));
}

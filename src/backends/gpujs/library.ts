import { BackendError, loadFailure } from "../../common/errors.js";
import type { Platform } from "../platform.js";

// The part of gpu.js that is used, declared here so that the package's types do not depend on an optional one.

interface Texture {
  /** Four numbers per thread. */
  renderRawOutput(): Float32Array;
  delete(): void;
}

/** Where gpu.js keeps an array: in a texture, or in its mode "cpu" as it is. */
export type Stored = Texture | Float32Array;
export type Argument = Stored | number;

export interface Runner {
  readonly context: WebGLRenderingContext | null;
  createKernel(source: string, settings: object): (...args: Argument[]) => Stored;
  createKernelMap(
    outputs: string[],
    source: string,
    settings: object,
  ): (...args: Argument[]) => Record<number | "result", Stored>;
  destroy(): Promise<void>;
}

interface KernelKind {
  readonly isSupported: boolean;
  readonly testContext: WebGLRenderingContext;
  readonly features: { readonly isFloatRead: boolean; readonly kernelMap: boolean; readonly channelCount: number };
}

export interface Library {
  readonly GPU: new (settings: { mode: string }) => Runner;
  readonly WebGL2Kernel: KernelKind;
  readonly HeadlessGLKernel: KernelKind;
}

export async function loadLibrary({ loadGpuJs }: Platform): Promise<Library> {
  try {
    const library = (await loadGpuJs?.()) as Library | undefined;
    if (!library?.WebGL2Kernel) throw new Error("it was not found");
    return library;
  } catch (error) {
    throw new BackendError(loadFailure("gpu.js", error));
  }
}

import { BackendError, messageOf } from "../../../common/errors.js";
import type { AdapterSource } from "../../platform.js";

type Wait = NonNullable<AdapterSource["wait"]>;

export interface AdapterInfo {
  readonly name: string;
  readonly software: boolean;
}

/** The limits that shape the work. */
export interface Limits {
  /** The most bytes of a buffer that a kernel binds whole. */
  readonly bufferBytes: number;
  readonly groupsPerDimension: number;
  readonly workgroupBytes: number;
  /** The most bytes of all buffers together. */
  readonly memoryBytes: number;
  /** The most effort of one submit, as `effortOf` counts it. */
  readonly submitEffort: number;
  /** How long to wait for the compiler. */
  readonly compileSeconds: number;
}

/** A compute pipeline. Binding 0 holds its parameters, and the others are its buffers. */
export interface Kernel {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
  readonly buffers: readonly { binding: number; name: string }[];
}

const COMPUTE_STAGE = 4;
const LARGEST_BUFFER = 2 ** 30;
/**
 * WebGPU does not tell a device's memory, and a driver that runs out pages without a word. Most GPUs have this much.
 */
const ASSUMED_MEMORY = 2 ** 32;
/**
 * Drivers reset a device after about 2 s in one submit. This is reckoned to take a small integrated GPU half a second,
 * at 2e9 turns a second.
 */
const SUBMIT_EFFORT = 2 ** 30;
/** Far beyond any usual kernel. Software adapters take minutes over dozens of coupled fields. */
const COMPILE_SECONDS = { hardware: 120, software: 900 };
/** Enough for any one problem, while a page that edits formulas all day stays bounded. */
const KEPT_KERNELS = 256;
const BINDING = /@binding\((\d+)\) var<(uniform|storage)(, read_write)?> (\w+)/g;

export function describeAdapter({ info }: GPUAdapter): AdapterInfo {
  const isName = (text: string): boolean => !/^(0x[\da-f]+|\d*)$/i.test(text);
  const maker = [info.vendor, info.architecture, info.description].filter(isName).join(" ");
  // Dawn gives a full name, with hyphens for all punctuation. Browsers give none, or a number.
  const name = isName(info.device) ? info.device.replaceAll("-", " ").trim() : maker || "unnamed";
  const emulated = /swiftshader|llvmpipe|lavapipe|softpipe|basic render|\bwarp\b/i.test(`${name} ${maker}`);
  return { name, software: emulated || info.isFallbackAdapter === true };
}

/** A device, and the kernels compiled for it. */
export class Gpu {
  readonly limits: Limits;
  /** Why the device was lost, once it is. */
  loss: string | undefined;
  /** The bytes of every back end's buffers. */
  heldBytes = 0;
  private readonly kernels = new Map<string, Promise<Kernel>>();

  private constructor(
    readonly device: GPUDevice,
    readonly adapter: AdapterInfo,
    readonly wait: Wait,
  ) {
    const { limits } = device;
    this.limits = {
      bufferBytes: Math.min(limits.maxBufferSize, limits.maxStorageBufferBindingSize),
      groupsPerDimension: limits.maxComputeWorkgroupsPerDimension,
      workgroupBytes: limits.maxComputeWorkgroupStorageSize,
      memoryBytes: adapter.software ? Number.POSITIVE_INFINITY : ASSUMED_MEMORY,
      submitEffort: SUBMIT_EFFORT,
      compileSeconds: adapter.software ? COMPILE_SECONDS.software : COMPILE_SECONDS.hardware,
    };
    void device.lost.then(({ message, reason }) => {
      this.loss = message || reason;
    });
  }

  /** The default limits suffice. Larger ones, where offered, mean fewer batches and wider bands on chip. */
  static async open(adapter: GPUAdapter, wait: Wait = (answer) => answer): Promise<Gpu> {
    const device = await adapter.requestDevice({
      requiredFeatures: adapter.features.has("timestamp-query") ? ["timestamp-query"] : [],
      requiredLimits: {
        maxBufferSize: Math.min(adapter.limits.maxBufferSize, LARGEST_BUFFER),
        maxStorageBufferBindingSize: Math.min(adapter.limits.maxStorageBufferBindingSize, LARGEST_BUFFER),
        maxComputeWorkgroupStorageSize: adapter.limits.maxComputeWorkgroupStorageSize,
      },
    });
    return new Gpu(device, describeAdapter(adapter), wait);
  }

  /** The kernel with that source, compiled at first use. */
  kernel(code: string, entryPoint: string): Promise<Kernel> {
    const key = `${entryPoint}\n${code}`;
    const kernel = this.kernels.get(key) ?? this.compile(code, entryPoint);
    this.kernels.delete(key);
    this.kernels.set(key, kernel);
    const [oldest] = this.kernels.keys();
    if (this.kernels.size > KEPT_KERNELS) this.kernels.delete(oldest);
    return kernel;
  }

  private async compile(code: string, entryPoint: string): Promise<Kernel> {
    const { device } = this;
    const declared = [...code.matchAll(BINDING)].map(([, binding, space, writable, name]) => {
      const type: GPUBufferBindingType = space === "uniform" ? space : writable ? "storage" : "read-only-storage";
      return { binding: Number(binding), name, type };
    });
    device.pushErrorScope("validation");
    const layout = device.createBindGroupLayout({
      entries: declared.map(({ binding, type }) => ({
        binding,
        visibility: COMPUTE_STAGE,
        buffer: { type, hasDynamicOffset: binding === 0 },
      })),
    });
    const compiled = device.createComputePipelineAsync({
      layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }),
      compute: { module: device.createShaderModule({ code }), entryPoint },
    });
    const complaint = device.popErrorScope().catch(() => null);
    try {
      return { pipeline: await this.wait(compiled), layout, buffers: declared.filter(({ binding }) => binding > 0) };
    } catch (error) {
      throw new BackendError(`WebGPU could not compile a kernel: ${(await complaint)?.message ?? messageOf(error)}`);
    }
  }
}

import { BackendError } from "../../common/errors.js";
import type { Decomposition } from "../../decomposition/decomposition.js";
import type { System } from "../../problem/system.js";
import type { BackendInfo, BackendOptions } from "../backend.js";
import { type Arrangement, arrange } from "./batches/arrangement.js";
import { type Batch, makeBatches } from "./batches/batch.js";
import { openGpu } from "./device/adapters.js";
import type { Limits } from "./device/gpu.js";
import { Queue } from "./device/queue.js";
import { ElementKernel } from "./local/element-kernel.js";
import { compileLocalKernels } from "./local/kernels.js";
import { loopedForm } from "./local/looped-form.js";
import { LocalSolver } from "./local/solver.js";
import { Unknowns } from "./unknowns.js";

export interface WebGpuOptions extends BackendOptions {
  /** Who works on a subdomain. By default a `workgroup` on hardware, and one `lane` on a software adapter. */
  readonly shape?: "lane" | "workgroup";
  /** Limits to keep to in place of the device's own, which they must not exceed. */
  readonly limits?: Partial<Limits>;
}

/** The subdomains on a device, whether the states are there too or on the host. */
export interface Core {
  readonly queue: Queue;
  readonly arrangement: Arrangement;
  readonly unknowns: Unknowns;
  readonly batches: readonly Batch[];
  readonly solver: LocalSolver;
}

/** Opens a queue for `make`, and closes it again unless that makes something. */
export async function withQueue<T>(options: WebGpuOptions, make: (queue: Queue) => Promise<T>): Promise<T> {
  const gpu = await openGpu(options.platform, options);
  const memory = options.gpuMemory && { memoryBytes: options.gpuMemory * 2 ** 30 };
  const queue = new Queue(gpu, { ...gpu.limits, ...memory, ...options.limits }, options.signal);
  let made: T | undefined;
  try {
    made = await make(queue);
    return made;
  } finally {
    if (!made) await queue.dispose();
  }
}

export function arrangeFor(queue: Queue, system: System, parts: Decomposition, { shape }: WebGpuOptions): Arrangement {
  if (system.callback) throw new BackendError("a residual callback runs only on the CPU, not on WebGPU");
  return arrange(system, parts, queue.limits, shape ? shape === "workgroup" : !queue.gpu.adapter.software);
}

/** `heads` has, per set, what stands in its data before the columns. It starts with `packTables` of the looped form. */
export async function makeCore(queue: Queue, arrangement: Arrangement, heads: readonly Uint32Array[]): Promise<Core> {
  const { system, plan, placeBits } = arrangement;
  const printed = system.sets.map((set) => new ElementKernel(loopedForm(set), system.layout, placeBits));
  const unknowns = new Unknowns(queue, system);
  const sources = printed.map(({ source }) => source);
  // The driver compiles while the host fills the buffers.
  const compiling = compileLocalKernels(queue, system.layout, plan, sources);
  compiling.catch(() => undefined);
  const batches = await makeBatches(queue, arrangement, unknowns, heads);
  const solver = new LocalSolver(queue, arrangement, unknowns, batches, printed, await queue.compiled(compiling));
  return { queue, arrangement, unknowns, batches, solver };
}

/** Follows the sets' data. */
export function refreshData({ batches }: Core): void {
  for (const { tables } of batches) for (const table of tables) table?.refresh();
}

export function infoOf({ queue, solver }: Core, onCpu: string[]): BackendInfo {
  const device = { ...queue.report(), lanesPerSubdomain: solver.lanes };
  return { backend: "webgpu", adapter: queue.gpu.adapter, precision: "float32", onCpu, device };
}

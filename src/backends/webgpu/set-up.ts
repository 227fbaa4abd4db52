import type { Decomposition } from "../../decomposition/decomposition.js";
import { localElements } from "../../decomposition/local-elements.js";
import { type System, unknownCount } from "../../problem/system.js";
import type { Host } from "../backend.js";
import { Batch } from "./batch.js";
import { compileProducts, type ProductKernels } from "./device-matrix.js";
import { printElementKernel } from "./element-kernel.js";
import { intoWaves, placeBitsOf, tableColumns } from "./element-tables.js";
import { KernelUnits } from "./kernel-units.js";
import { compileLocalKernels } from "./local-kernels.js";
import { LocalSolver } from "./local-solver.js";
import { cutIntoBatches, planWork } from "./plan.js";
import type { Queue } from "./queue.js";
import { compileVectorKernels, DeviceVectors } from "./vectors.js";

export interface DeviceParts {
  readonly solver: LocalSolver;
  readonly vectors: DeviceVectors;
  readonly products: ProductKernels;
  readonly lanes: number;
}

/** Plans the work, compiles all kernels at once, and fills the buffers. */
export async function setUp(
  queue: Queue,
  system: System,
  parts: Decomposition,
  host: Host,
  manyLanes: boolean,
): Promise<DeviceParts> {
  const { gpu, limits } = queue;
  const { sets } = system;
  const lists = localElements(system, parts);
  const plan = planWork(system, parts, lists, limits, manyLanes);
  const placeBits = placeBitsOf(system);
  const elements = sets.map((set, k) => intoWaves(system, set, parts, lists[k], plan.lanes));
  const cuts = cutIntoBatches(plan, limits, (s) =>
    elements.map(({ starts }, k) => {
      const columns = Math.max(tableColumns(sets[k], placeBits), sets[k].data.length);
      return 1 + (starts[s + 1] - starts[s]) * columns;
    }),
  );
  const printed = sets.map((set) => printElementKernel(set, system.fields.length, placeBits));
  const sources = printed.map(({ source }) => source);
  const [kernels, vectorKernels, products] = await Promise.all([
    compileLocalKernels(gpu, plan, sources),
    compileVectorKernels(gpu, manyLanes),
    compileProducts(gpu, manyLanes),
  ]);
  const vectors = new DeviceVectors(queue, vectorKernels, unknownCount(system));
  const units = new KernelUnits(queue, system, printed);
  const setting = { queue, system, parts, plan, elements, placeBits, kernels, glue: products.plain, units };
  const batches = cuts.slice(1).map((end, k) => new Batch(setting, cuts[k], end));
  const solver = new LocalSolver(setting, batches, host, vectors);
  await queue.settle();
  return { solver, vectors, products, lanes: plan.lanes };
}

import { largest } from "../../common/numbers.js";
import type { Decomposition } from "../../decomposition/decomposition.js";
import { localElements } from "../../decomposition/local-elements.js";
import type { System } from "../../problem/system.js";
import { Batch, type Setting } from "./batch.js";
import { compileProducts } from "./device-matrix.js";
import { ElementKernel } from "./element-kernel.js";
import { intoWaves, placeBitsOf, tableColumns } from "./element-tables.js";
import { KernelUnits } from "./kernel-units.js";
import { compileLocalKernels } from "./local-kernels.js";
import { cutIntoBatches, planWork } from "./plan.js";
import type { Queue } from "./queue.js";

/** All subdomains on a device. */
export interface Batches {
  readonly setting: Setting;
  readonly all: readonly Batch[];
}

/** Plans the subdomains' work, compiles their kernels, and fills their buffers. */
export async function setUpBatches(
  queue: Queue,
  system: System,
  parts: Decomposition,
  { manyLanes, pivoting }: { manyLanes: boolean; pivoting: boolean },
): Promise<Batches> {
  const { gpu, limits } = queue;
  const { sets, layout } = system;
  const plan = planWork(system, parts, limits, manyLanes, pivoting);
  const placeBits = placeBitsOf(system);
  const elements = localElements(system, parts).map((lists, k) => intoWaves(system, sets[k], parts, lists, plan.lanes));
  const printed = sets.map((set) => new ElementKernel(set, layout, placeBits));
  const cuts = cutIntoBatches(plan, limits, largest(printed.map(({ tables }) => tables.length)), (s) =>
    elements.map(({ starts }, k) => {
      const columns = Math.max(tableColumns(sets[k], placeBits), sets[k].data.length);
      return 1 + (starts[s + 1] - starts[s]) * columns;
    }),
  );
  const sources = printed.map(({ source }) => source);
  const [kernels, products] = await Promise.all([
    compileLocalKernels(gpu, plan, sources),
    compileProducts(gpu, manyLanes),
  ]);
  const units = new KernelUnits(queue, system, printed);
  const setting = { queue, system, parts, plan, elements, placeBits, printed, kernels, glue: products.plain, units };
  return { setting, all: cuts.slice(1).map((end, k) => new Batch(setting, cuts[k], end)) };
}

import { BackendError } from "../../common/errors.js";
import type { Decomposition } from "../../decomposition/decomposition.js";
import type { System } from "../../problem/system.js";
import type { ArrayBackend, Host } from "../array-backend.js";
import type { BackendOptions } from "../backend.js";
import { openGpu } from "./adapters.js";
import { CoarseTransfers } from "./coarse-transfers.js";
import { compileProducts } from "./device-matrix.js";
import type { Limits } from "./gpu.js";
import { LocalSolver } from "./local-solver.js";
import { Queue } from "./queue.js";
import { type Batches, setUpBatches } from "./set-up.js";
import { compileVectorKernels, DeviceVectors } from "./vectors.js";

export { type AdapterListing, listWebGpuAdapters } from "./adapters.js";

interface WebGpuOptions extends BackendOptions {
  /** Who works on a subdomain. By default a `workgroup` on hardware, and one `lane` on a software adapter. */
  readonly shape?: "lane" | "workgroup";
  /** Limits to keep to in place of the device's own, which they must not exceed. */
  readonly limits?: Partial<Limits>;
}

/**
 * Subdomains and Krylov vectors on a WebGPU device. `base` does the float64 work. It is disposed of with the result,
 * or at once if there is none.
 */
export async function createWebGpuBackend(
  system: System,
  parts: Decomposition,
  options: WebGpuOptions,
  base: ArrayBackend,
): Promise<ArrayBackend> {
  let queue: Queue | undefined;
  try {
    if (system.callback) throw new BackendError("a residual callback runs only on the CPU, not on WebGPU");
    const gpu = await openGpu(options.platform, options.adapter);
    queue = new Queue(gpu, { ...gpu.limits, ...options.limits });
    const manyLanes = options.shape ? options.shape === "workgroup" : !gpu.adapter.software;
    return await assemble(queue, system, parts, base, manyLanes);
  } catch (error) {
    await queue?.dispose();
    await base.dispose();
    throw error;
  }
}

async function assemble(
  queue: Queue,
  system: System,
  parts: Decomposition,
  base: ArrayBackend,
  manyLanes: boolean,
): Promise<ArrayBackend> {
  const setUp = (pivoting: boolean): Promise<Batches> => setUpBatches(queue, system, parts, { manyLanes, pivoting });
  const [batches, vectorKernels, products] = await Promise.all([
    setUp(false),
    compileVectorKernels(queue.gpu, manyLanes),
    compileProducts(queue.gpu, manyLanes),
  ]);
  const vectors = new DeviceVectors(queue, vectorKernels, system.layout);
  const solver = new LocalSolver(batches, () => setUp(true), base.host, vectors);
  await queue.settle();
  let transfers: CoarseTransfers | undefined;
  const coarse = (): CoarseTransfers => {
    if (!transfers) throw new Error("No coarse space is set.");
    return transfers;
  };
  const host: Host = {
    allocate: () => base.host.allocate(),
    residual: (u, out) => base.host.residual(u, out),
    linearize(u, residual, magnitude, withCoarse): void {
      base.host.linearize(u, residual, magnitude, withCoarse);
      if (withCoarse) coarse().invalidate();
    },
    jacobian: (u) => base.host.jacobian(u),
    restrict: (r) => base.host.restrict(r),
    prolong: (z, from, out) => base.host.prolong(z, from, out),
    coarseJacobian: () => base.host.coarseJacobian(),
    coarseCoupling: () => base.host.coarseCoupling(),
  };
  return {
    host,
    vectors,
    subdomains: {
      solve: (u, request, out) => solver.solve(u, request, out),
      product: (v, out) => solver.product(vectors.span(v), vectors.span(out)),
      coarseProduct: (v) => coarse().restrictProduct(vectors.span(v), vectors.scales),
      prolong: (z, out) => coarse().prolong(z, vectors.scales, vectors.span(out)),
    },
    setCoarseSpace(prolongation, fields): void {
      base.setCoarseSpace(prolongation, fields);
      transfers?.release();
      transfers = new CoarseTransfers(queue, products, base.host, prolongation, fields, system.layout.fieldOf);
    },
    setScaling(scaling): void {
      base.setScaling(scaling);
      solver.setScaling(scaling);
      vectors.scales = scaling.fields.slice();
    },
    refresh(): void {
      base.refresh();
      solver.refresh();
    },
    info: () => ({
      backend: "webgpu",
      adapter: queue.gpu.adapter,
      precision: "float32",
      threads: base.info().threads,
      onCpu: ["float64 residuals", "coarse problem"],
      device: { ...queue.report(), lanesPerSubdomain: solver.setting.plan.lanes },
    }),
    async dispose(): Promise<void> {
      await queue.dispose();
      await base.dispose();
    },
  };
}

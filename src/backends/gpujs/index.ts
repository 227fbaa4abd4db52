import { BackendError } from "../../common/errors.js";
import type { Decomposition } from "../../decomposition/decomposition.js";
import type { System } from "../../problem/system.js";
import type { ArrayBackend } from "../array-backend.js";
import type { BackendOptions } from "../backend.js";
import { PlainVectors } from "../reference/vectors.js";
import { Device } from "./device.js";
import { DeviceEquations, EPSILON } from "./equations.js";
import { loadLibrary } from "./library.js";
import { GpuJsSubdomains } from "./subdomains.js";

const ON_CPU = ["float64 residuals", "assembly", "local factors", "Krylov vectors", "coarse problem"];

/** Elements and local products as gpu.js kernels. `base` does the float64 work, and is disposed of with the result. */
export async function createGpuJsBackend(
  system: System,
  parts: Decomposition,
  options: BackendOptions,
  base: ArrayBackend,
): Promise<ArrayBackend> {
  if (system.callback) throw new BackendError("a residual callback runs only on the CPU, not on gpu.js");
  const device = new Device(await loadLibrary(options.platform));
  const { name: mode, adapter } = device.mode;
  const equations = new DeviceEquations(device, system, base.host);
  const vectors = new PlainVectors(system.layout.fieldOf, EPSILON);
  const subdomains = new GpuJsSubdomains(device, system, parts, equations, base, vectors);
  return {
    host: base.host,
    subdomains,
    vectors,
    setCoarseSpace: (space) => base.setCoarseSpace(space),
    setScaling(scaling): void {
      base.setScaling(scaling);
      subdomains.scaling = scaling;
      vectors.setScales(scaling.fields);
    },
    refresh(): void {
      base.refresh();
      equations.refresh();
    },
    info: () => ({
      backend: "gpujs",
      adapter,
      precision: "float32",
      threads: base.info().threads,
      mode,
      onCpu: mode === "cpu" ? [...ON_CPU, "gpu.js kernels"] : [...ON_CPU],
      device: { ...device.counts },
    }),
    async dispose(): Promise<void> {
      await device.dispose();
      await base.dispose();
    },
  };
}

import { BackendError } from "../../common/errors.js";
import { merge } from "../../common/merge.js";
import type { Decomposition } from "../../decomposition/decomposition.js";
import { leanOf } from "../../problem/geometry.js";
import type { System } from "../../problem/system.js";
import type { ArrayBackend } from "../array-backend.js";
import type { BackendOptions } from "../backend.js";
import { CpuHost } from "./host.js";
import { Machine, type MachineOptions } from "./machine.js";
import { usualPrecision } from "./precision.js";
import { CpuSubdomains } from "./subdomains.js";
import { CpuVectors } from "./vectors.js";

/** Unless told otherwise, a thread is started for no fewer unknowns than this. */
const UNKNOWNS_PER_THREAD = 15_000;

/** WebAssembly SIMD on threads. Residuals are float64; large problems have float32 factors and Krylov vectors. */
export async function createCpuBackend(
  system: System,
  parts: Decomposition,
  options: BackendOptions & Pick<MachineOptions, "factorRoom">,
): Promise<ArrayBackend> {
  if (system.callback)
    throw new BackendError('the cpu back end cannot call a residual function. Use the back end "reference" or "auto".');
  const { platform, factorRoom } = options;
  const unknowns = system.layout.size;
  const precision = options.precision ?? usualPrecision(options.wholeSize ?? unknowns);
  const wanted = options.threads ?? Math.min(platform.cores, Math.ceil(unknowns / UNKNOWNS_PER_THREAD));
  const threads = platform.startThread ? wanted : 1;
  const machine = new Machine(merge(system, { sets: system.sets.map(leanOf) }), parts, {
    realBytes: precision === "float32" ? 4 : 8,
    threads,
    platform,
    factorRoom,
  });
  try {
    await machine.start(options.standby ?? false);
  } catch (error) {
    machine.engine.stop();
    throw error;
  }
  const host = new CpuHost(machine, options.fillGhosts);
  const vectors = new CpuVectors(machine);
  return {
    host,
    subdomains: new CpuSubdomains(machine, host, vectors),
    vectors,
    setCoarseSpace: (space) => host.setCoarseSpace(space),
    setScaling: (scaling) => machine.setScaling(scaling),
    refresh: () => machine.refresh(),
    info: () => ({ backend: "cpu", precision, threads }),
    dispose: async () => machine.engine.stop(),
  };
}

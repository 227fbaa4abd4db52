import type { Candidate } from "../../backends/select.js";
import { BackendError, messageOf } from "../../common/errors.js";
import type { BackendChoice } from "../../problem/problem.js";
import type { System } from "../../problem/system.js";
import { TRIAL_SIDE, type TrialOptions, type Workload } from "./workload.js";

/** Past this, `reference` would take so long and so much memory that failing is kinder. */
const REFERENCE_UP_TO = 1_000_000;

function onCpu(why: string): Candidate {
  return { name: "cpu", why };
}

async function withoutWebGpu(options: TrialOptions): Promise<Candidate> {
  const { adapter } = await (await import("../../backends/gpujs/mode.js")).findMode(options.platform);
  if (adapter.software) return onCpu("neither WebGPU nor WebGL offers a hardware GPU");
  return (await import("./trial.js")).weighGpuJs(adapter.name, options);
}

/** The cheapest questions come first, so that no driver is loaded in vain. */
async function choose(workload: Workload, options: TrialOptions): Promise<Candidate> {
  const { platform } = options;
  if (platform.mayHaveGpu?.() === false) return onCpu("there is no hardware GPU");
  if (workload.ranks > 1) return onCpu("under MPI the states stay on the host, and a GPU gains nothing");
  if (workload.unknowns * workload.solves < (platform.gpuFrom ?? TRIAL_SIDE ** 2))
    return onCpu("the problem is too small to be worth the trial of a GPU");
  const { listWebGpuAdapters } = await import("../../backends/webgpu/device/adapters.js");
  const failures: string[] = [];
  for (const { name } of (await listWebGpuAdapters(platform, true)).available)
    try {
      return await (await import("./trial.js")).weighWebGpu(name, workload, options);
    } catch (error) {
      failures.push(`the trial of ${name} failed: ${messageOf(error)}`);
    }
  // A GPU that fails under one API is not tried under the other.
  if (failures.length > 0) return onCpu(failures.join("; "));
  return withoutWebGpu(options).catch((error: unknown) =>
    onCpu(`WebGPU offers no hardware GPU, and ${messageOf(error)}`),
  );
}

/** The back ends to try, in order. A named one stands alone: only `auto` falls back. */
export async function candidates(
  choice: BackendChoice,
  system: System,
  options: TrialOptions,
  { solves, ranks }: Omit<Workload, "unknowns">,
): Promise<Candidate[]> {
  if (system.callback) {
    const why = "a residual function runs only on the reference back end";
    if (choice === "auto" || choice === "reference") return [{ name: "reference", why }];
    throw new BackendError(`${why}. To use ${choice}, write the system as elements.`);
  }
  if (choice !== "auto") return [{ name: choice, why: "it was asked for" }];
  const unknowns = system.layout.size;
  const best = await choose({ unknowns, solves, ranks }, options);
  const fallbacks = (["cpu", "reference"] as const).filter(
    (name) => name !== best.name && (name === "cpu" || unknowns <= REFERENCE_UP_TO),
  );
  return [best, ...fallbacks.map((name) => ({ name, why: "the ones before it could not be used" }))];
}

import type { BackendOptions } from "../../backends/backend.js";
import type { Candidate } from "../../backends/select.js";
import { openGpu } from "../../backends/webgpu/device/adapters.js";
import { readbackSeconds } from "../../backends/webgpu/device/latency.js";
import type { SolverSettings } from "../../problem/problem.js";
import { remembered } from "./remembered.js";
import { TRIAL_SIDE, type TrialOptions, type Workload } from "./workload.js";

/** The time on so small a box is all latency and commands. */
const SMALL_SIDE = 48;
/** Fewer than any solve takes. */
const FEWEST_READBACKS = 30;
/** A GPU must be predicted to take less than this share of the CPU's time, as the trial is no exact model. */
const CLEAR_GAIN = 0.9;

/** The seconds of a whole solve of a stand-in, which keeps the trial short however large the real problem is. */
async function timeSolve(side: number, settings: SolverSettings, options: TrialOptions): Promise<number> {
  const { platform, threads, signal } = options;
  const u = { flux: "-(1 + 10 * u^2) * grad(u)", source: "20 * x * y", boundary: [{ on: "all", value: 0 }] };
  const problem = { mesh: { size: [1, 1], cells: [side - 1, side - 1] }, equations: { u } };
  return (await options.solve(problem, { ...settings, threads, signal }, { platform })).seconds.total;
}

/** The first solve compiles, the second gives the cost of any solve, and the third that of the unknowns. */
async function timeBackend(settings: SolverSettings, options: TrialOptions): Promise<number[]> {
  const times: number[] = [];
  for (const side of [SMALL_SIDE, SMALL_SIDE, TRIAL_SIDE]) times.push(await timeSolve(side, settings, options));
  return times;
}

function predict([cold, small, large]: readonly number[], { unknowns, solves }: Workload): number {
  const perUnknown = Math.max(large - small, 0) / (TRIAL_SIDE ** 2 - SMALL_SIDE ** 2);
  return Math.max(cold - small, 0) + solves * (small + perUnknown * Math.max(unknowns - SMALL_SIDE ** 2, 0));
}

const rounded = (value: number): number => Number(value.toPrecision(2));

/** Chooses between a hardware GPU and the CPU, by their times on this machine. It rejects if the GPU fails. */
export async function weighWebGpu(name: string, workload: Workload, options: TrialOptions): Promise<Candidate> {
  const { platform, threads = platform.cores } = options;
  const ofCpu = await remembered(platform, `cpu, ${threads} threads`, 3, () =>
    timeBackend({ backend: "cpu" }, options),
  );
  const cpu = predict(ofCpu, workload);
  const [latency] = await remembered(platform, `readback from ${name}`, 1, async () => [
    await readbackSeconds(await openGpu(platform, { adapter: name, hardwareOnly: true })),
  ]);
  if (workload.solves * FEWEST_READBACKS * latency > cpu)
    return { name: "cpu", why: `a readback from ${name} takes ${rounded(1000 * latency)} ms, too long for any gain` };
  const ofGpu = await remembered(platform, `webgpu on ${name}`, 3, () => timeBackend({ adapter: name }, options));
  const gpu = predict(ofGpu, workload);
  const why = `a trial on this machine predicts ${rounded(gpu)} s on ${name} against ${rounded(cpu)} s on the CPU`;
  return gpu < CLEAR_GAIN * cpu ? { name: "webgpu", why, hardware: name } : { name: "cpu", why };
}

/** The same for gpu.js on a hardware GPU. */
export async function weighGpuJs(
  name: string,
  { platform, threads = platform.cores }: BackendOptions,
): Promise<Candidate> {
  const [relative] = await remembered(platform, `gpu.js on ${name}, over one thread`, 1, async () => [
    await (await import("../../backends/gpujs/trial.js")).relativeTime(platform),
  ]);
  const isAhead = relative * (platform.startThread ? threads : 1) < 1;
  const why = `WebGPU offers no hardware GPU, and in a short trial gpu.js on ${name} was`;
  return { name: isAhead ? "gpujs" : "cpu", why: `${why} ${isAhead ? "faster" : "slower"} than the CPU` };
}

import { decompose } from "../../decomposition/overlap.js";
import { partition } from "../../decomposition/partition.js";
import { defaultOverlap, defaultSubdomains } from "../../decomposition/sizes.js";
import { discretise } from "../../problem/discretise.js";
import type { Problem } from "../../problem/problem.js";
import type { ArrayBackend } from "../array-backend.js";
import type { LocalRequest } from "../backend.js";
import { createCpuBackend } from "../cpu/index.js";
import type { Platform } from "../platform.js";
import { createGpuJsBackend } from "./index.js";

/** A stand-in of fixed size keeps the trial short, however large the real problem is. */
const PROBLEM: Problem = {
  mesh: { size: [1, 1], cells: [96, 96] },
  equations: { u: { flux: "-(1 + u^2) * grad(u)", source: 1, initial: "x * y" } },
};
const REQUEST: LocalRequest = { gluing: "restricted", tolerance: 1e-3, maxSteps: 2, jacobians: "last", reuse: false };
const PRODUCTS = 10;

/** The time of an outer step's local work. The first round, which compiles the kernels, is not counted. */
async function timeStep(backend: ArrayBackend, state: Float64Array): Promise<number> {
  const { host, subdomains, vectors } = backend;
  const [u, out] = [host.allocate(), host.allocate()];
  u.set(state);
  backend.setScaling({ fields: Float64Array.of(1), slopes: Float64Array.of(1) });
  let start = 0;
  for (let round = 0; round < 2; round++) {
    start = performance.now();
    await subdomains.solve(u, REQUEST, out);
    vectors.upload(out, 1, vectors.vector(0));
    for (let k = 0; k < PRODUCTS; k++) await subdomains.product(vectors.vector(0), vectors.vector(1));
    await vectors.download(vectors.vector(1), 1, out);
  }
  return performance.now() - start;
}

/** How many times as long gpu.js takes as one thread of the cpu back end. */
export async function relativeTime(platform: Platform): Promise<number> {
  const model = await discretise(PROBLEM, { readFile: () => new Uint8Array(), warn: () => undefined });
  const { system } = model;
  const { owner, count, blocks } = partition(system, defaultSubdomains(system));
  const parts = decompose(system, owner, count, defaultOverlap(system), blocks);
  const options = { platform, threads: 1, precision: "float32" } as const;
  let backend = await createCpuBackend(system, parts, options);
  try {
    const cpu = await timeStep(backend, model.initial());
    backend = await createGpuJsBackend(system, parts, options, backend);
    return (await timeStep(backend, model.initial())) / cpu;
  } finally {
    await backend.dispose();
  }
}

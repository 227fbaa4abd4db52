import { describe, expect, onTestFinished, test, vi } from "vitest";
import { relativeTime } from "../../src/backends/gpujs/trial.js";
import { BackendError } from "../../src/common/errors.js";
import { NODE } from "../../src/node/platform.js";
import { candidates } from "../../src/run/auto/candidates.js";
import { ConvergenceError } from "../../src/run/reporting/report.js";
import { solveProblem } from "../../src/run/solve.js";
import { difference, diffusion, forchheimer, modelOf, noise } from "../support/problems.js";
import { cacheOf, faultyGpu } from "./faulty-gpu.js";

vi.mock("../../src/backends/gpujs/trial.js", { spy: true });

// This process runs a few kernels many times, so here LLVM's optimiser pays.
vi.stubEnv("GALLIVM_PERF", undefined);

const PROBLEM = { ...forchheimer(12), solver: { subdomains: "2x2" } };
const solve = (platform, options = {}, problem = PROBLEM) => solveProblem(problem, options, { platform });
const expected = await solve(NODE, { backend: "reference" });

function expectSolved(solution, backend) {
  expect(solution.backend).toBe(backend);
  expect(difference(solution.fields.u.values, expected.fields.u.values)).toBeLessThan(1e-7);
}

describe("the choice", () => {
  /** At their true size, the trial's solves take minutes on a software adapter. */
  const solveShrunk = ({ mesh, ...rest }, ...others) =>
    solveProblem({ ...rest, mesh: { ...mesh, cells: [12, 12] } }, ...others);
  const choose = async (platform, cells = 8, work = {}) =>
    candidates(
      "auto",
      (await modelOf(diffusion([cells, cells]))).system,
      { platform, solve: solveShrunk },
      { solves: 1, ranks: 1, ...work },
    );

  /** gpu.js, as if WebGL had this renderer. */
  function onWebGl(renderer) {
    const testContext = { getExtension: () => null, getParameter: () => renderer };
    const features = { isFloatRead: true, kernelMap: true, channelCount: 8 };
    const library = { WebGL2Kernel: { isSupported: true, testContext, features } };
    return { cores: 4, startThread: NODE.startThread, gpuFrom: 0, loadGpuJs: async () => library };
  }

  test("a large problem or a long series takes a GPU that has won, and a small one loads no driver", async () => {
    const gpu = faultyGpu();
    const platform = { ...gpu.platform, gpuFrom: undefined };
    expect((await choose(platform))[0]).toEqual({ name: "cpu", why: expect.stringContaining("too small") });
    expect((await choose(platform, 320, { ranks: 2 }))[0]).toEqual({
      name: "cpu",
      why: expect.stringContaining("MPI"),
    });
    expect(gpu.requests).toBe(0);
    for (const large of [await choose(platform, 320), await choose(platform, 100, { solves: 20 })]) {
      expect(large.map(({ name }) => name)).toEqual(["webgpu", "cpu", "reference"]);
      expect(large[0].why).toMatch(/predicts \d+ s on Pretend GPU against \d+ s on the CPU/);
    }
  });

  test("a GPU that is fast but slow to start is taken only for enough work", async () => {
    const cache = cacheOf({ cpu: [0.1, 0.01, 0.3], gpu: [2, 0.05, 0.1], readback: [1e-4] });
    const platform = { ...faultyGpu().platform, cache };
    const names = [];
    for (const [cells, solves] of [
      [320, 1],
      [320, 20],
      [1200, 1],
      [40, 1000],
    ])
      names.push((await choose(platform, cells, { solves }))[0].name);
    expect(names).toEqual(["cpu", "webgpu", "webgpu", "cpu"]);
  });

  test("the trial runs once on a machine, and again if its record is spoilt or old", async () => {
    const [gpu, cache] = [faultyGpu(), cacheOf({})];
    const inNewProcess = async () => (await choose({ ...gpu.platform, cache }, 320))[0];
    const first = await inNewProcess();
    expect(first.why).toMatch(/a trial on this machine predicts/);
    const { text } = cache;
    expect(Object.values(JSON.parse(text)).map(({ seconds }) => seconds.filter((time) => time > 0).length)).toEqual([
      3, 1, 3,
    ]);
    expect([await inNewProcess(), cache.text]).toEqual([first, text]);
    const [cpu, ...rest] = Object.entries(JSON.parse(text));
    for (const change of [{ measuredAt: 0 }, { seconds: [1, "x", 3] }]) {
      cache.text = JSON.stringify(Object.fromEntries([[cpu[0], { ...cpu[1], ...change }], ...rest]));
      await inNewProcess();
      expect(JSON.parse(cache.text)[cpu[0]].measuredAt).toBeGreaterThan(cpu[1].measuredAt);
    }
  });

  test("slow readbacks rule a GPU out before it solves anything, even if nothing can be kept", async () => {
    const gpu = Object.assign(faultyGpu(), { readbackDelay: 100, editShader: vi.fn() });
    const cache = { ...cacheOf({ cpu: [0.1, 0.01, 0.3] }), write: () => Promise.reject(new Error("read-only")) };
    const [choice] = await choose({ ...gpu.platform, cache }, 320);
    expect(choice).toEqual({ name: "cpu", why: expect.stringMatching(/a readback from Pretend GPU takes \d+ ms/) });
    expect(gpu.editShader).not.toHaveBeenCalled();
  });

  test("a refused device leads auto to the CPU", async () => {
    const gpu = Object.assign(faultyGpu(), { fault: "refused" });
    const adapterSources = [...gpu.platform.adapterSources, ...NODE.adapterSources.filter(({ software }) => software)];
    for (const cache of [gpu.platform.cache, cacheOf({ cpu: [9, 9, 9] })]) {
      const solution = await solve({ ...gpu.platform, adapterSources, cache });
      expectSolved(solution, "cpu");
      expect(solution.backendReason).toMatch(/Pretend GPU refused a device \(the driver is busy\)/);
    }
  });

  test("a machine that shows no GPU loads neither Dawn nor gpu.js", async () => {
    const [gpu, loadGpuJs] = [faultyGpu(), vi.fn()];
    const [first] = await choose({ ...gpu.platform, loadGpuJs, mayHaveGpu: () => false });
    expect(first).toEqual({ name: "cpu", why: "there is no hardware GPU" });
    expect([gpu.requests, loadGpuJs.mock.calls.length]).toEqual([0, 0]);
  });

  test("software is never taken for a GPU", async () => {
    const adapterSources = NODE.adapterSources.filter(({ name }) => name === "llvmpipe");
    const platform = {
      ...onWebGl("ANGLE (SwiftShader Device)"),
      adapterSources: adapterSources.map((source) => ({ ...source, software: false })),
    };
    expect((await choose(platform))[0]).toEqual({ name: "cpu", why: expect.stringContaining("neither") });
  });

  test.each([
    { time: 0.2, name: "gpujs", why: /Pretend was faster/ },
    { time: 0.5, name: "cpu", why: /Pretend was slower/ },
  ])("gpu.js at $time of one thread's time, against four threads, gives $name", async ({ time, name, why }) => {
    vi.mocked(relativeTime).mockResolvedValueOnce(time);
    const platform = onWebGl("Pretend");
    // The second choice remembers the trial.
    for (const _ of [1, 2]) expect((await choose(platform))[0]).toEqual({ name, why: expect.stringMatching(why) });
  });

  test("the trial runs both back ends", async () => {
    expect(await relativeTime(NODE)).toSatisfy((ratio) => ratio > 0 && Number.isFinite(ratio));
  });

  test("a missing gpu.js leaves the CPU", async () => {
    expect((await choose({ cores: 1, gpuFrom: 0 }))[0]).toEqual({ name: "cpu", why: expect.stringMatching(/gpu\.js/) });
  });
});

describe("a failing device", () => {
  const random = noise();
  /** Whole numbers, such as the subdomains' status, read as tiny floats and are left alone. */
  const corrupt = (change) => (floats) => floats.set(floats.map((x) => (Math.abs(x) > 1e-30 ? change(x) : x)));
  const FAULTS = [
    { name: "is lost", fault: "lost", reason: /lost/ },
    { name: "returns zeros", fault: (floats) => floats.fill(0), reason: /nonsense/ },
    { name: "returns NaN", fault: corrupt(() => Number.NaN), reason: /nonsense/ },
    { name: "returns zeros with a sound status", fault: corrupt(() => 0), reason: /nonsense/ },
    { name: "returns plausible garbage", fault: corrupt((x) => 3 * x * random()), reason: /nonsense/ },
  ];

  function breaking(fault, options, step = 2) {
    const gpu = faultyGpu();
    const onProgress = ({ iteration }) => {
      if (iteration === step) gpu.fault = fault;
    };
    return solve(gpu.platform, { ...options, onProgress });
  }

  test("a sound one solves", async () => {
    expectSolved(await solve(faultyGpu().platform), "webgpu");
  });

  test.each(FAULTS)("that $name hands over to the CPU, or fails if it was named", async ({ fault, reason }) => {
    const solution = await breaking(fault, {});
    expectSolved(solution, "cpu");
    expect(solution.backendReason).toMatch(reason);
    expect(solution.notes.join()).toMatch(/Going on with cpu, as webgpu failed/);
    const named = breaking(fault, { backend: "webgpu" });
    await expect(named).rejects.toThrow(BackendError);
    await expect(named).rejects.toThrow(reason);
  });

  test("in a time series, the CPU goes on from the last time step", async () => {
    const problem = {
      ...PROBLEM,
      equations: { u: { ...PROBLEM.equations.u, storage: "u" } },
      time: { end: 0.01, steps: 4 },
    };
    const gpu = faultyGpu();
    const onProgress = ({ stage }) => {
      if (stage === "t = 0.0075") gpu.fault = "lost";
    };
    const [solution, unbroken] = [
      await solve(gpu.platform, { onProgress }, problem),
      await solve(NODE, { backend: "cpu" }, problem),
    ];
    expect(solution).toMatchObject({ backend: "cpu", time: { steps: 4 }, recovery: [] });
    expect(difference(solution.fields.u.values, unbroken.fields.u.values)).toBeLessThan(1e-7);
    expect(solution.iterations).toBeLessThanOrEqual(unbroken.iterations + 2);
  });

  test("that runs out of memory hands over to the CPU, or fails if it was named", async () => {
    const gpu = faultyGpu();
    gpu.fault = "full";
    const solution = await solve(gpu.platform);
    expectSolved(solution, "cpu");
    expect(solution.backendReason).toMatch(/memory/);
    await expect(solve(gpu.platform, { backend: "webgpu" })).rejects.toThrow(/memory/);
  });

  test("gpu.js kernels that return garbage are found out", async () => {
    const { GPU } = await NODE.loadGpuJs();
    const { createKernel } = GPU.prototype;
    const spy = vi.spyOn(GPU.prototype, "createKernel").mockImplementation(function (source, settings) {
      const kernel = createKernel.call(this, source, settings);
      return source.includes("halos") ? (...args) => kernel(...args).map(() => 5 * random()) : kernel;
    });
    onTestFinished(() => spy.mockRestore());
    await expect(solve(NODE, { backend: "gpujs", maxIterations: 1 })).rejects.toThrow(/nonsense: its local products/);
  });
});

describe("a hard problem is not blamed on the device", () => {
  const unsolvable = {
    mesh: { size: [1], cells: [64] },
    equations: { u: { flux: "-grad(u)", source: "10 * exp(u)", boundary: [{ on: "all", value: 0 }] } },
  };

  test.each([{ backend: "webgpu", lineSearch: false }, { backend: "gpujs" }])(
    "$backend reports that it did not converge",
    async (options) => {
      await expect(solve(faultyGpu().platform, options, unsolvable)).rejects.toThrow(ConvergenceError);
    },
  );

  test("auto lets the CPU try before it gives up", async () => {
    const { report } = await solve(faultyGpu().platform, {}, unsolvable).catch((error) => error);
    expect(report).toMatchObject({ backend: "cpu", backendReason: expect.stringContaining("did not converge") });
  });

  test("the user's limit on steps is kept", async () => {
    const { report } = await solve(faultyGpu().platform, { maxIterations: 1 }).catch((error) => error);
    expect(report).toMatchObject({ backend: "webgpu", reason: "max-iterations", iterations: 1 });
  });
});

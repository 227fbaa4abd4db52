import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openGpu } from "../../src/backends/webgpu/device/adapters.js";
import { Queue } from "../../src/backends/webgpu/device/queue.js";
import { NODE } from "../../src/node/platform.js";
import { solveProblem } from "../../src/run/solve.js";
import { faultyGpu } from "../backends/faulty-gpu.js";
import { solid } from "../support/equations.js";
import { difference, forchheimer } from "../support/problems.js";
import { EXACT, network, openNetwork, STATES } from "./networks.js";

const PROBLEM = forchheimer(24);
const solve = (platform, options, problem = PROBLEM) => solveProblem(problem, options, { platform });
const errorOf = (solution, wanted) => difference(solution.fields.u.values, wanted.fields.u.values);
const expected = await solve(NODE, { backend: "reference", tolerance: 1e-13 });

describe("work per submit", () => {
  const [u, residual, magnitude, out] = STATES;

  /** The result of some work, and the efforts of the dispatches in each submit. */
  async function run(problem, blocks, limits) {
    const options = { adapter: "swiftshader", shape: "workgroup", limits };
    const { states, equations, subdomains } = await openNetwork("webgpu", problem, options, { blocks });
    const { dispatch, submit } = Queue.prototype;
    const submits = [[]];
    const spies = [
      vi.spyOn(Queue.prototype, "dispatch").mockImplementation(function (...given) {
        dispatch.apply(this, given);
        submits.at(-1).push(given[4] ?? 0);
      }),
      vi.spyOn(Queue.prototype, "submit").mockImplementation(function () {
        submit.call(this);
        submits.push([]);
      }),
    ];
    states.write(
      problem.sample((x, y) => Math.sin(x * y)),
      u,
    );
    equations.linearize({ state: u, residual, magnitude });
    await subdomains.solve(u, { ...EXACT, maxSteps: 2 }, out);
    const values = [...(await states.read(out)), ...(await states.read(magnitude))];
    for (const spy of spies) spy.mockRestore();
    return { values, most: Math.max(...submits.map((efforts) => efforts.reduce((sum, effort) => sum + effort, 0))) };
  }

  test.each([
    { blocks: [1, 1], submitEffort: 2 ** 27 },
    { blocks: [10, 10], submitEffort: 2 ** 22 },
  ])("stays within the limit on $blocks subdomains, and gives the same bits", async ({ blocks, submitEffort }) => {
    const problem = network({ flux: ["(1 + u^2) * du"], nx: 31, ny: 31 });
    const [free, bounded] = [
      await run(problem, blocks, { submitEffort: Infinity }),
      await run(problem, blocks, { submitEffort }),
    ];
    expect(free.most).toBeGreaterThan(submitEffort);
    expect(bounded.most).toBeLessThanOrEqual(submitEffort);
    expect(bounded.values).toEqual(free.values);
  });
});

describe("total memory", () => {
  test("beyond the limit, auto goes on with the CPU and webgpu names the setting", async () => {
    const { platform } = faultyGpu();
    const solution = await solve(platform, { gpuMemory: 3e-4 });
    expect(solution).toMatchObject({ backend: "cpu", backendReason: expect.stringMatching(/device memory/) });
    await expect(solve(platform, { backend: "webgpu", gpuMemory: 3e-4 })).rejects.toThrow(/--gpu-memory/);
    expect((await solve(platform, { gpuMemory: 0.01 })).device.memoryBytes).toBeLessThan(0.01 * 2 ** 30);
    expect((await openGpu(platform)).heldBytes).toBe(0);
  });

  test("counts every back end on the device", async () => {
    const gpu = await openGpu(faultyGpu().platform);
    const [first, second] = [0, 1].map(() => new Queue(gpu, { ...gpu.limits, memoryBytes: 2 ** 22 }));
    first.allocate(2 ** 19, "half");
    expect(() => second.allocate(2 ** 19, "half")).toThrow(/over the limit of 4 MB/);
    await first.dispose();
    second.allocate(2 ** 19, "half");
    await second.dispose();
  });
});

test("a refused device leads webgpu to software, with a note", async () => {
  const { platform } = Object.assign(faultyGpu(), { fault: "refused" });
  const adapterSources = [...platform.adapterSources, ...NODE.adapterSources.filter(({ software }) => software)];
  expect(await solve({ ...platform, adapterSources }, { backend: "webgpu" })).toMatchObject({
    adapter: { software: true },
    notes: [expect.stringMatching(/refused.*is software/)],
  });
});

describe("a compiler that never returns", () => {
  const hanging = (onStart) => Object.assign(faultyGpu(), { compiling: () => new Promise(() => onStart?.()) });

  test("is given up on", async () => {
    const { platform } = hanging();
    Object.assign((await openGpu(platform)).limits, { compileSeconds: 0.05 });
    const solution = await solve(platform, {});
    expect(solution).toMatchObject({
      backend: "cpu",
      backendReason: expect.stringMatching(/more than 0.05 s to compile/),
    });
  });

  test("does not hold up an abort", async () => {
    const controller = new AbortController();
    const { platform } = hanging(() => setTimeout(() => controller.abort()));
    await expect(solve(platform, { signal: controller.signal })).rejects.toMatchObject({ reason: "aborted" });
  });
});

describe("where two floats do not suffice", () => {
  const unsealed = (code) => code.replace("lost + sealed(a.y + b.y)", "sealed(a.y + b.y)");

  test("a failed self-test leaves the residuals to the host", async () => {
    const { platform } = Object.assign(faultyGpu(), { editShader: unsealed });
    const solution = await solve(platform, { backend: "webgpu" });
    expect(solution.notes).toEqual([
      expect.stringMatching(/failed the self-test.* a \+ b, so .*float64 residuals on the host/),
    ]);
    expect(solution.onCpu).toContain("float64 residuals");
    expect(errorOf(solution, expected)).toBeLessThan(1e-8);
  });

  test("an error that passes the self-test is caught by the float64 residual", async () => {
    const skewed = (code) =>
      code.replace("fetch(output.x)", "mulTwo(fetch(output.x), widen(1 + 1e-5 * f32(e % 2), 0))");
    const { platform } = Object.assign(faultyGpu(), { editShader: skewed });
    const solution = await solve(platform, { backend: "webgpu" });
    expect(solution.notes).toEqual([expect.stringMatching(/finished from float64 residuals/)]);
    expect(errorOf(solution, expected)).toBeLessThan(1e-8);
  });

  test("a tolerance of 1e-13 is finished from the host's residuals, and one of 1e-11 is not", async () => {
    const [tight, usual] = [
      await solve(NODE, { backend: "webgpu", tolerance: 1e-13 }),
      await solve(NODE, { backend: "webgpu", tolerance: 1e-11 }),
    ];
    expect([tight.notes, usual.notes]).toEqual([[expect.stringMatching(/finished from float64 residuals/)], []]);
    expect(errorOf(tight, expected)).toBeLessThan(2e-13);
    expect(errorOf(usual, expected)).toBeLessThan(1e-11);
  });
});

describe("traffic", () => {
  test("no fine vector crosses between outer steps", async () => {
    const spies = ["write", "fetch"].map((method) => vi.spyOn(Queue.prototype, method));
    onTestFinished(() => spies.forEach((spy) => void spy.mockRestore()));
    const marks = [];
    const onProgress = () => marks.push(spies.map((spy) => spy.mock.calls.length));
    const { unknowns } = await solve(NODE, { backend: "webgpu", onProgress }, forchheimer(64));
    const [writes, fetches] = spies.map((spy, k) => spy.mock.calls.slice(marks[0][k], marks.at(-1)[k]));
    const words = [...writes.map(([, , values]) => values.byteLength / 4), ...fetches.map(([[{ length }]]) => length)];
    expect(marks.length).toBeGreaterThan(2);
    expect(Math.max(...words)).toBeLessThan(unknowns);
  });

  test("one readback for each iteration does not weaken a long GMRES", async () => {
    const boundary = [{ on: "left", value: 0 }];
    const nearlyIncompressible = solid(24, 5000, { boundary }, { boundary, source: -1 });
    // After two steps, another linear solver would take over.
    const twoSteps = (backend) => {
      const stop = new AbortController();
      let steps = 0;
      const options = { backend, signal: stop.signal, onProgress: () => ++steps === 2 && stop.abort() };
      return solve(NODE, options, nearlyIncompressible).catch(({ report }) => report);
    };
    const [gpu, cpu] = [await twoSteps("webgpu"), await twoSteps("cpu")];
    expect(gpu.linearSolves).toBeGreaterThan(100);
    expect(gpu.history[1].residual).toBeLessThan(2 * cpu.history[1].residual);
    expect(gpu.device.readbacks).toBeLessThan(gpu.linearSolves + 60);
  });

  test("a run repeats bit for bit", async () => {
    const { platform } = faultyGpu();
    const [first, second] = [await solve(platform, {}), await solve(platform, {})];
    expect([second.history, second.fields.u.values]).toEqual([first.history, first.fields.u.values]);
  });
});

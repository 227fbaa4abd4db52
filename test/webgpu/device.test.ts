import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { listWebGpuAdapters, openGpu } from "../../src/backends/webgpu/device/adapters.js";
import { Queue } from "../../src/backends/webgpu/device/queue.js";
import { BackendError } from "../../src/common/errors.js";
import { gmres } from "../../src/linalg/gmres.js";
import { correction, EXACT, error, network, openNetwork, pair, platform, STATES } from "./networks.js";

const DIFFUSION = { flux: ["K * (1 + p * u^2) * du"], sink: ["0.01 * u^3 - 0.02"] };
const bumps = (x, y) => 0.5 + 0.3 * Math.sin(0.7 * x) * Math.cos(0.4 * y);
const [u, residual, magnitude, out] = STATES;
const AT = { state: u, residual, magnitude };

function spy(object, method) {
  const watcher = vi.spyOn(object, method);
  onTestFinished(() => watcher.mockRestore());
  return watcher;
}

/** How the device's counts grow during `work`. */
async function cost(backend, work) {
  const before = backend.info().device;
  await work();
  return Object.fromEntries(Object.entries(backend.info().device).map(([key, count]) => [key, count - before[key]]));
}

describe("adapters", () => {
  test("both software adapters are found, and left out when hardware is asked for", async () => {
    const software = (await listWebGpuAdapters(platform)).available.filter((adapter) => adapter.software);
    expect(software.map(({ name }) => /llvmpipe|swiftshader/.exec(name.toLowerCase())?.[0])).toEqual(
      expect.arrayContaining(["llvmpipe", "swiftshader"]),
    );
    expect((await listWebGpuAdapters(platform, true)).available.filter((adapter) => adapter.software)).toEqual([]);
  });

  test("a missing adapter is refused with what was found", async () => {
    await expect(openGpu(platform, { adapter: "nonesuch" })).rejects.toThrow(/named "nonesuch".*found llvmpipe/);
    await expect(openGpu({ cores: 1 })).rejects.toThrow(BackendError);
  });
});

describe.each([
  { adapter: "llvmpipe", shape: "lane" },
  { adapter: "swiftshader", shape: "workgroup" },
])("$adapter, $shape", (options) => {
  async function sides(problem, shape, limits) {
    const all = [];
    for (const name of ["webgpu", "reference"])
      all.push(await openNetwork(name, problem, { ...options, limits }, shape));
    return { gpu: all[0], both: async (work) => [await work(all[0]), await work(all[1])] };
  }

  test("combines and multiplies vectors from any slots", async () => {
    const problem = network({ flux: ["du", "dv"], nx: 67, ny: 35 });
    const scales = [2 ** 70, 2 ** -70];
    const { both } = await sides(problem, { scales });
    const slot = fc.integer({ min: 0, max: 99 });
    const terms = fc.array(fc.tuple(slot, fc.integer({ min: 1, max: 9 })), { minLength: 1, maxLength: 40 });
    await both(async ({ states, vectors }) => {
      for (let k = 0; k < 100; k++) {
        states.write(
          problem.sample((x, y, field) => scales[field] * (1 + Math.sin(x * k + y))),
          u,
        );
        states.toVector(u, 0.5, vectors.vector(k));
      }
    });
    const holds = fc.asyncProperty(terms, slot, async (list, target) => {
      const results = await both(async ({ states, vectors }) => {
        const [sources, sum] = [list.map(([k]) => vectors.vector(k)), vectors.vector(target)];
        const total = list.reduce((all, [, weight]) => all + weight, 0);
        vectors.combine(
          list.map(([, weight]) => weight / total),
          sources,
          sum,
        );
        await states.fromVector(sum, 2, out);
        return { values: await states.read(out), dots: [...(await vectors.dots(sources, sum, sources[0]))] };
      });
      expect(
        error(
          results.map(({ values }) => values),
          2,
        ),
      ).toBeLessThan(2e-6);
      expect(error(results.map(({ dots }) => dots))).toBeLessThan(2e-6);
    });
    await fc.assert(holds, { seed: 1, numRuns: 15 });
  });

  test("a two-level GMRES iteration reads back once, moves no fine vector, and creates nothing", async () => {
    const problem = network({ ...DIFFUSION, nx: 129, ny: 65 });
    const { gpu, both } = await sides(problem, { blocks: [8, 4] });
    const iterations = 10;
    const prepare = async ({ states, subdomains, vectors, transfers }) => {
      states.write(problem.sample(bumps), u);
      await subdomains.solve(u, { ...EXACT, maxSteps: 0 }, out);
      const [b, x, q] = [0, 1, 2].map((slot) => vectors.vector(slot));
      states.toVector(out, (await states.norms(out)).squares[0] ** -0.5, b);
      const projection = transfers.linearize(AT);
      await projection.galerkin();
      const apply = async (v, image) => {
        transfers.prolongToVector(
          (await projection.product(v)).map((entry) => 0.1 * entry),
          q,
        );
        await subdomains.product(v, image);
        vectors.combine([1, 1], [image, q], image);
      };
      return () =>
        gmres(vectors, { apply, b, x, firstSlot: 3 }, { tolerance: 0, maxIterations: iterations, restart: 99 });
    };
    const [found, wanted] = await both(async (side) => (await (await prepare(side))()).residual);
    expect(found / wanted).toBeCloseTo(1, 3);
    const solve = await prepare(gpu);
    const { device } = await openGpu(platform, options);
    const creations = ["createBuffer", "createComputePipelineAsync"].map((method) => spy(device, method));
    const spent = await cost(gpu, solve);
    expect(spent.readbacks).toBe(iterations + 1);
    expect((spent.bytesDown + spent.bytesUp) / iterations).toBeLessThan(gpu.unknowns);
    for (const creation of creations) expect(creation).not.toHaveBeenCalled();
  });

  test("the coarse product and matrix keep what cancels to 1e-9 of their terms", async () => {
    const K = (x, y) => 1 + 0.3 * Math.sin(x * y);
    const problem = network({ flux: ["K * du"], sink: ["1e-9 * u"], K, nx: 41, ny: 37 });
    const { both } = await sides(problem, { blocks: [8, 6] }, { bufferBytes: 20_000 });
    const products = await both(async ({ states, vectors, transfers }) => {
      states.write(
        problem.sample(() => Math.fround(0.7)),
        u,
      );
      states.toVector(u, 1, vectors.vector(0));
      return transfers.linearize(AT).product(vectors.vector(0));
    });
    expect(error(products)).toBeLessThan(1e-4);
  });

  test("the dispatches of a step do not grow with the subdomains", async () => {
    const problem = network({ ...DIFFUSION, nx: 49, ny: 49 });
    const counts = [];
    for (const along of [4, 16]) {
      const { gpu } = await pair(problem, options, { blocks: [along, along] });
      counts.push((await cost(gpu, () => correction(gpu, problem.sample(bumps), { maxSteps: 0 }))).dispatches);
    }
    expect(counts[1]).toBe(counts[0]);
  });

  test("new parameters and scales compile nothing", async () => {
    const problem = network(DIFFUSION);
    const { both } = await pair(problem, options);
    await both((backend) => correction(backend, problem.sample(bumps)));
    const compile = spy((await openGpu(platform, options)).device, "createShaderModule");
    problem.setP(1e-40);
    const results = await both((backend) => {
      backend.refresh();
      backend.setScaling({ fields: Float64Array.of(2 ** 66), slopes: Float64Array.of(1) });
      return correction(
        backend,
        problem.sample((x, y) => 1e20 * bumps(x, y)),
        { maxSteps: 3 },
      );
    });
    expect(error(results)).toBeLessThan(1e-5);
    expect(compile).not.toHaveBeenCalled();
  });

  test("a subdomain beyond the limits is refused with advice", async () => {
    const limits = { bufferBytes: 8192 };
    await expect(pair(network(DIFFUSION), { ...options, limits }, { blocks: [1, 1] })).rejects.toThrow(
      /more subdomains/,
    );
  });

  test("a buffer that the device refuses is a BackendError", async () => {
    const gpu = await openGpu(platform, options);
    const queue = new Queue(gpu, { ...gpu.limits, bufferBytes: 2 ** 40 });
    queue.allocate(2 ** 30, "too much");
    await expect(queue.settle()).rejects.toThrow(BackendError);
    await queue.dispose();
  });

  test("a lost device is a BackendError, and the next back end gets a new one", async () => {
    const problem = network(DIFFUSION);
    // Sources of its own spare the device that other tests have compiled for.
    const own = { ...platform, adapterSources: platform.adapterSources.map((source) => ({ ...source })) };
    const { gpu } = await pair(problem, { ...options, shape: "lane", platform: own });
    const solving = correction(gpu, problem.sample(bumps));
    (await openGpu(own, options)).device.destroy();
    await expect(solving).rejects.toThrow(BackendError);
    const { both } = await pair(problem, { ...options, shape: "lane", platform: own });
    expect(error(await both((backend) => correction(backend, problem.sample(bumps))))).toBeLessThan(2e-5);
  });
});

test("at a million unknowns, every kernel over fine data launches 65,536 invocations in the hardware shape", async () => {
  const problem = network({ ...DIFFUSION, nx: 1025, ny: 1025 });
  const options = { adapter: "llvmpipe", shape: "workgroup", limits: { workgroupBytes: 16_384 } };
  const { states, subdomains, vectors, transfers } = await openNetwork("webgpu", problem, options, {
    blocks: [64, 64],
  });
  const [v, w] = [vectors.vector(0), vectors.vector(1)];
  // Launches are counted and not run, which would take a software adapter long. So no solve can finish.
  const dispatch = spy(Queue.prototype, "dispatch").mockImplementation(() => undefined);
  await expect(subdomains.solve(u, EXACT, out)).rejects.toThrow(/nonsense/);
  await transfers.linearize(AT).product(v);
  states.map("2 * u", { u }, out);
  states.addScaled(u, 2, out, out);
  await states.norms(out);
  subdomains.product(v, w);
  vectors.combine([2], [v], w);
  await vectors.dots([v], v, v);
  // The last only adds up the tiles of the inner products. No workgroup has fewer than 64 lanes.
  expect(64 * Math.min(...dispatch.mock.calls.slice(0, -1).map(([, , groups]) => groups))).toBeGreaterThanOrEqual(
    65_536,
  );
});

import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openGpu } from "../../src/backends/webgpu/device/adapters.js";
import { Queue } from "../../src/backends/webgpu/device/queue.js";
import { createWebGpuBackend, listWebGpuAdapters } from "../../src/backends/webgpu/index.js";
import { BackendError } from "../../src/common/errors.js";
import { decompose } from "../../src/decomposition/overlap.js";
import { partition } from "../../src/decomposition/partition.js";
import { correction, error, network, pair, platform } from "./networks.js";

const DIFFUSION = { flux: ["K * (1 + p * u^2) * du"], sink: ["0.01 * u^3 - 0.02"] };
const bumps = (x, y) => 0.5 + 0.3 * Math.sin(0.7 * x) * Math.cos(0.4 * y);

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
    await expect(openGpu(platform, "nonesuch")).rejects.toThrow(/named "nonesuch".*found llvmpipe/);
    await expect(openGpu({ cores: 1 })).rejects.toThrow(BackendError);
  });
});

describe.each([
  { adapter: "llvmpipe", shape: "lane" },
  { adapter: "swiftshader", shape: "workgroup" },
])("$adapter, $shape", (options) => {
  test("combines and multiplies vectors from any slots", async () => {
    const problem = network({ flux: ["du", "dv"], nx: 67, ny: 35 });
    const scales = [2 ** 70, 2 ** -70];
    const { both } = await pair(problem, options, { scales });
    const slot = fc.integer({ min: 0, max: 99 });
    const terms = fc.array(fc.tuple(slot, fc.integer({ min: 1, max: 9 })), { minLength: 1, maxLength: 40 });
    await both(async ({ vectors }) => {
      for (let k = 0; k < 100; k++) {
        const values = problem.sample((x, y, field) => scales[field] * (1 + Math.sin(x * k + y)));
        vectors.upload(values, 0.5, vectors.vector(k));
      }
    });
    const holds = fc.asyncProperty(terms, slot, async (list, target) => {
      const results = await both(async ({ vectors, host }) => {
        const sources = list.map(([k]) => vectors.vector(k));
        const total = list.reduce((sum, [, weight]) => sum + weight, 0);
        const [out, values] = [vectors.vector(target), host.allocate()];
        vectors.combine(
          list.map(([, weight]) => weight / total),
          sources,
          out,
        );
        await vectors.download(out, 2, values);
        return { values, dots: [...(await vectors.dots(sources, out, sources[0]))] };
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

  test("a two-level GMRES iteration reads back twice, little, and creates nothing", async () => {
    const problem = network({ ...DIFFUSION, nx: 129, ny: 65 });
    const { gpu, both } = await pair(problem, options, { blocks: [8, 4] });
    const u = problem.sample(bumps);
    await both(async (backend) => {
      backend.host.linearize(u, u.slice(), u.slice(), true);
      backend.vectors.upload(await correction(backend, u, { maxSteps: 0 }), 1, backend.vectors.vector(0));
    });
    const iterate = async ({ subdomains, vectors }) => {
      const basis = Array.from({ length: 70 }, (_, slot) => vectors.vector(slot));
      const coarse = [...(await subdomains.coarseProduct(basis[0]))];
      subdomains.prolong(Float64Array.from(coarse), basis[1]);
      subdomains.product(basis[1], basis[69]);
      vectors.combine([1, -2], [basis[0], basis[69]], basis[30]);
      return [...coarse, ...(await vectors.dots([basis[0], basis[1], basis[30]], basis[30], basis[69]))];
    };
    const { device } = await openGpu(platform, options.adapter);
    const creations = ["createBuffer", "createComputePipelineAsync"].map((method) => spy(device, method));
    expect(error(await both(iterate))).toBeLessThan(1e-5);
    const spent = await cost(gpu, () => iterate(gpu));
    expect(spent.readbacks).toBe(2);
    expect(spent.bytesDown).toBeLessThan(1024);
    expect(spent.bytesUp).toBeLessThan(u.length);
    for (const creation of creations) expect(creation).not.toHaveBeenCalled();
  });

  test("the coarse product keeps what cancels to 1e-9 of its terms", async () => {
    const problem = network({
      flux: ["K * du"],
      sink: ["1e-9 * u"],
      K: (x, y) => 1 + 0.3 * Math.sin(x * y),
      nx: 41,
      ny: 37,
    });
    const { both } = await pair(problem, { ...options, limits: { bufferBytes: 20_000 } }, { blocks: [8, 6] });
    const u = problem.sample(() => Math.fround(0.7));
    const products = await both(async ({ host, vectors, subdomains }) => {
      host.linearize(u, u.slice(), u.slice(), true);
      vectors.upload(u, 1, vectors.vector(0));
      return [...(await subdomains.coarseProduct(vectors.vector(0)))];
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
    const compile = spy((await openGpu(platform, options.adapter)).device, "createShaderModule");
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
    const gpu = await openGpu(platform, options.adapter);
    const queue = new Queue(gpu, { ...gpu.limits, bufferBytes: 2 ** 40 });
    queue.allocate(2 ** 30, "too much");
    await expect(queue.settle()).rejects.toThrow(BackendError);
    await queue.dispose();
  });

  test("a lost device is a BackendError, and the next back end gets a new one", async () => {
    const problem = network(DIFFUSION);
    const { gpu } = await pair(problem, options);
    const solving = correction(gpu, problem.sample(bumps));
    (await openGpu(platform, options.adapter)).device.destroy();
    await expect(solving).rejects.toThrow(BackendError);
    const { both } = await pair(problem, options);
    expect(error(await both((backend) => correction(backend, problem.sample(bumps))))).toBeLessThan(2e-5);
  });
});

test("at a million unknowns, each heavy kernel of the hardware shape launches 65,536 invocations", async () => {
  const problem = network({ ...DIFFUSION, nx: 1025, ny: 1025 });
  const options = { adapter: "llvmpipe", shape: "workgroup", limits: { bufferBytes: 2 ** 27, workgroupBytes: 16_384 } };
  const cut = partition(problem.system, [64, 64]);
  const parts = decompose(problem.system, cut.owner, cut.count, 1, cut.blocks);
  const u = new Float64Array(problem.system.nodeCount);
  const idle = () => undefined;
  const base = {
    host: { allocate: () => u.slice(), residual: idle },
    setScaling: idle,
    info: () => ({}),
    dispose: idle,
  };
  const gpu = await createWebGpuBackend(problem.system, parts, { platform, ...options }, base);
  onTestFinished(() => gpu.dispose());
  gpu.setScaling({ fields: Float64Array.of(1), slopes: Float64Array.of(1) });
  const { subdomains, vectors } = gpu;
  const [v, w] = [vectors.vector(0), vectors.vector(1)];
  // Launches are counted and not run, which would take a software adapter minutes. So no solve can finish.
  const dispatch = spy(Queue.prototype, "dispatch").mockImplementation(() => undefined);
  await expect(correction(gpu, u, { maxSteps: 1 })).rejects.toThrow(/did not finish/);
  subdomains.product(v, w);
  vectors.combine([2], [v], w);
  await vectors.dots([v, w], v, w);
  const invocations = dispatch.mock.calls.map(([, , groups]) => groups * gpu.info().device.lanesPerSubdomain);
  // The last only adds up the tiles of the inner products.
  expect(Math.min(...invocations.slice(0, -1))).toBeGreaterThanOrEqual(65_536);
});

import { describe, expect, test } from "vitest";
import { correction, error, network, pair, product, SHAPES } from "./networks.js";

const DIFFUSION = {
  flux: ["K * (1 + p * u^2) * du"],
  sink: ["0.01 * u^3 - 0.02"],
  K: (x, y) => 1 + 0.3 * Math.sin(x * y),
};
const bumps = (x, y, field = 0) => 0.5 + 0.3 * Math.sin(0.7 * x + field) * Math.cos(0.4 * y);
const free = ({ system, sample }, value) => sample(value).map((entry, i) => (system.fixed[i] ? 0 : entry));

describe.each(SHAPES)("$adapter, a $shape per subdomain", (options) => {
  test.each([
    { gluing: "restricted", jacobians: "solution" },
    { gluing: "additive", jacobians: "start" },
    { gluing: "restricted", jacobians: "last", maxSteps: 0 },
  ])("solves and multiplies as the reference does: %o", async (request) => {
    const problem = network(DIFFUSION);
    const { both } = await pair(problem, options);
    const results = await both((backend) => correction(backend, problem.sample(bumps), request));
    expect(error(results)).toBeLessThan(2e-5);
    expect(results[0].unsolved).toBe(0);
    expect(
      error(
        await both((backend) =>
          product(
            backend,
            free(problem, (x, y) => Math.sin(x + 3 * y)),
          ),
        ),
      ),
    ).toBeLessThan(2e-5);
  });

  test("reaches float64 accuracy by corrections, on a large offset", async () => {
    const problem = network({ ...DIFFUSION, p: 1e-8, sink: ["0.01 * u^3 - 1e10"] });
    const { gpu, reference } = await pair(problem, options, { blocks: [1, 1], scales: [8192] });
    const u = problem.sample((x, y) => 1e4 + 1e-3 * bumps(x, y));
    for (let round = 0; round < 3; round++) for (const [i, c] of (await correction(gpu, u)).entries()) u[i] += c;
    expect(Math.max(...(await correction(reference, u)).map(Math.abs))).toBeLessThan(1e-11);
  });

  test.each([1e7, 1e10])("keeps an island that conducts %d times better", async (contrast) => {
    const K = (x, y) => (x >= 3 && x <= 9 && y >= 2 && y <= 8 ? contrast * (1 + 0.3 * Math.sin(x * y)) : 1);
    const three = { flux: ["du", "K * dv", "dw"], sink: ["0.1 * (u - v)", "0.1 * (v - w)", "0"] };
    for (const equations of [{ ...DIFFUSION, p: 0 }, three]) {
      const problem = network({ ...equations, K });
      const { both } = await pair(problem, options, { blocks: [1, 1] });
      const u = problem.sample((x) => Number(x === 0));
      expect(
        error(await both((backend) => correction(backend, u, { maxSteps: 0 })), equations.flux.length),
      ).toBeLessThan(1e-4);
    }
  });

  test("couples fields of 1e22 and 1e-12 through data of 1e-20", async () => {
    const problem = network({
      flux: ["K^2 * (1 + (u / 1e22)^2) * du", "1e30 * sqrt(1e-24 + dv^2) * dv + 1e-17 * du"],
      sink: ["1e-42 * u * v * 1e12", "-1e3"],
      K: (x, y) => 1e-20 * (1 + 0.3 * Math.sin(x * y)),
    });
    const scales = [2 ** 73, 2 ** -40];
    const { both } = await pair(problem, options, { scales });
    const u = problem.sample((x, y, field) => scales[field] * bumps(x, y, field));
    expect(error(await both((backend) => correction(backend, u)), 2)).toBeLessThan(2e-5);
    const v = free(problem, (x, y, field) => scales[field] * Math.sin(x + 3 * y));
    expect(error(await both((backend) => product(backend, v)), 2)).toBeLessThan(2e-5);
  });

  test("pivots where a field is missing from its own equation", async () => {
    const problem = network({ flux: ["(1 + v^2) * dv", "du"], sink: ["-0.01", "0.1 * u"] });
    const { both } = await pair(problem, options);
    expect(error(await both((backend) => correction(backend, problem.sample(bumps))), 2)).toBeLessThan(2e-5);
  });

  test("shortens steps that leave a formula's domain", async () => {
    const problem = network({ flux: ["1e-3 * du"], sink: ["log(u) + 3 + if(u > 2, sqrt(u - 2), 0)"] });
    const { both } = await pair(problem, options);
    const results = await both((backend) =>
      correction(
        backend,
        problem.sample(() => 1),
      ),
    );
    expect(error(results)).toBeLessThan(2e-5);
    expect(results[0].unsolved).toBe(0);
  });

  test("leaves alone the subdomains where F is undefined", async () => {
    const problem = network({ flux: ["1e-3 * du"], sink: ["log(u) + 3 + if(u > 2, sqrt(u - 2), 0)"] });
    const { both } = await pair(problem, options);
    const u = problem.sample((x, y) => (x === 1 && y === 1 ? -1 : 0.1));
    const results = await both((backend) => correction(backend, u));
    expect(error(results)).toBeLessThan(2e-5);
    expect(results[0].unsolved).toBe(1);
  });

  test("splits work that exceeds the limits, and gives the same bits", async () => {
    const problem = network({ ...DIFFUSION, nx: 41, ny: 37 });
    const run = async (limits) => {
      const { gpu } = await pair(problem, { ...options, limits }, { blocks: [7, 6] });
      const c = await correction(gpu, problem.sample(bumps));
      return [[...c, ...(await product(gpu, c))], gpu.info().device.dispatches];
    };
    const [whole, few] = await run({});
    const [split, many] = await run({ bufferBytes: 20_000, groupsPerDimension: 8 });
    expect(split).toEqual(whole);
    expect(many).toBeGreaterThan(5 * few);
  });

  test("factors a subdomain far beyond llvmpipe's loop limit", async () => {
    const problem = network({ ...DIFFUSION, nx: 50, ny: 48 });
    const { both } = await pair(problem, { ...options, limits: { workgroupBytes: 16_384 } }, { blocks: [1, 1] });
    expect(error(await both((backend) => correction(backend, problem.sample(bumps), { maxSteps: 0 })))).toBeLessThan(
      2e-5,
    );
  });

  test("reuses factors when asked, and recovers where they are far off", async () => {
    const problem = network(DIFFUSION);
    const { gpu, both } = await pair(problem, options);
    await correction(gpu, problem.sample(bumps));
    for (const size of [1.001, 8]) {
      const u = problem.sample((x, y) => size * bumps(x, y));
      expect(error(await both((backend) => correction(backend, u, { reuse: true })))).toBeLessThan(2e-5);
    }
  });
});

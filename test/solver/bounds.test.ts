import { expect, test } from "vitest";
import { probe, solve } from "../../src/node/index.js";
import { around, failureOf, inVolumes, line, square } from "../support/equations.js";
import { difference, noise } from "../support/problems.js";

const N = 12;

/** -div grad u + u^3 = f between two obstacles, in finite volumes with no flow through the sides. */
function randomObstacles(random) {
  const column = (entry) => Array.from({ length: N * N }, entry);
  const [f, low] = [column(() => 400 * random()), column(() => 0.3 * random() - 0.3)];
  const high = low.map((bound) => bound + Math.max(0, 0.5 + 0.6 * random()));
  const coefficients = { f: { values: f }, low: { values: low }, high: { values: high } };
  const equation = { flux: "-grad(u)", source: "f - u^3", lower: "low", upper: "high" };
  return { f, low, high, problem: inVolumes(square(N, equation, { coefficients })) };
}

function projectedGaussSeidel({ f, low, high }) {
  const u = low.slice();
  for (let sweep = 0; sweep < 2000; sweep++)
    for (let i = 0; i < u.length; i++) {
      const beside = [i % N > 0 && i - 1, i % N < N - 1 && i + 1, i >= N && i - N, i < u.length - N && i + N];
      const others = beside.filter((other) => other !== false);
      const residual = others.reduce((sum, other) => sum + u[i] - u[other], (u[i] ** 3 - f[i]) / N ** 2);
      u[i] = Math.min(high[i], Math.max(low[i], u[i] - residual / (others.length + 1e-2)));
    }
  return u;
}

test.each([
  [{ backend: "cpu" }, 6],
  [{ backend: "cpu", levels: 1 }, 2],
  [{ backend: "cpu", method: "newton" }, 2],
  [{ backend: "cpu", method: "aspin" }, 2],
  [{ backend: "reference" }, 1],
  [{ backend: "gpujs" }, 1],
  [{ backend: "webgpu" }, 2],
])("random obstacles agree with projected Gauss-Seidel, and hold exactly: %o", async (options, count) => {
  const random = noise();
  for (let k = 0; k < count; k++) {
    const given = randomObstacles(random);
    const { fields, notes } = await solve(given.problem, { ...options, subdomains: [3, 3] });
    const [{ values }, expected] = [fields.u, projectedGaussSeidel(given)];
    expect(difference(values, expected)).toBeLessThan(1e-7);
    for (const bound of [given.low, given.high]) {
      const contact = (u) => bound.flatMap((value, i) => (Math.abs(u[i] - value) < 1e-15 ? [i] : []));
      expect(contact(expected).length).toBeGreaterThan(5);
      expect(contact(values)).toEqual(contact(expected));
    }
    expect(notes.join()).not.toMatch(/left the device|on the host/);
  }
});

test("outer steps barely grow with the mesh", async () => {
  const torsion = { flux: "-grad(u)", source: 10, upper: "min(x, 1 - x, y, 1 - y)", boundary: around(0) };
  const string = { flux: "-grad(u)", source: -10, lower: -0.3, boundary: around(0) };
  for (const problem of [square(32, torsion), square(192, torsion), line(100, string), line(10000, string)]) {
    const { iterations, recovery } = await solve(problem, { backend: "cpu" });
    expect(iterations).toBeLessThanOrEqual(6);
    expect(recovery.filter((means) => !/local solves/.test(means))).toEqual([]);
  }
});

test.each([1, 2])("a string of order %d leaves the floor where the closed form does", async (order) => {
  const string = { order, flux: "-grad(u)", source: -8, lower: "-depth", upper: 1e30, boundary: around(0) };
  const solution = await solve(line(40, string, { parameters: { depth: 0.25 } }));
  // Contact begins at x = 0.25, on a node.
  for (const x of [0.1, 0.2, 0.25, 0.5])
    expect(probe(solution, [x]).u).toBeCloseTo(4 * Math.max(0.25 - x, 0) ** 2 - 0.25, 8);
  expect(solution.flows.left.u).toBeCloseTo(2, 7);
});

test("bounds that meet a boundary value, or each other, but for rounding are accepted", async () => {
  const string = { flux: "-grad(u)", lower: "0.1 * sin(pi * x)", upper: "x * (1 - x)", boundary: around(0) };
  expect((await solve(line(10, string))).fields.u.max).toBe(0.1);
});

test("formulas are not evaluated beyond a bound", async () => {
  // u'' = 192 sqrt(u) has the dead core u = 256 (0.25 - x)^4 beyond x = 0.25, and no other use of u is defined below 0.
  const equation = { flux: "-grad(u)", source: "-192 * exp(log(u + 1e-30) / 2)", lower: 0, boundary: around(1) };
  const solution = await solve(line(200, equation), { backend: "cpu" });
  expect(solution.fields.u.min).toBeGreaterThanOrEqual(0);
  expect(probe(solution, [0.125]).u).toBeCloseTo(1 / 16, 3);
});

test("an American put has the price of a binomial tree", async () => {
  const [strike, rate, volatility, levels] = [100, 0.05, 0.2, 1000];
  const up = Math.exp(volatility / Math.sqrt(levels));
  const growth = Math.exp(rate / levels);
  const chance = (growth - 1 / up) / (up - 1 / up);
  const prices = new Float64Array(levels + 2);
  for (let level = levels; level >= 0; level--)
    for (let k = 0; k <= level; k++)
      prices[k] = Math.max(
        strike * (1 - up ** (2 * k - level)),
        (chance * prices[k + 1] + (1 - chance) * prices[k]) / growth,
      );
  const u = { storage: "u", flux: "-0.02 * grad(u)", source: "0.03 * dx(u) - 0.05 * u", initial: "pay", lower: "pay" };
  const solution = await solve({
    mesh: { origin: [-1], size: [2], cells: [400] },
    formulas: { pay: "max(100 - 100 * exp(x), 0)" },
    equations: { u: { ...u, boundary: around("pay") } },
    time: { end: 1, tolerance: 1e-5 },
  });
  expect(Math.abs(probe(solution, [0]).u - prices[0])).toBeLessThan(5e-3);
});

test("a bound may move in time, and the initial values are moved onto it", async () => {
  const u = { storage: "u", source: -1, lower: "0.5 + 2 * t * (1 - t)" };
  const problem = line(4, u, { time: { end: 1, steps: 4 }, outputs: { level: { integral: "u" } } });
  const { time, notes } = await solve(problem);
  // It is lifted until t = 0.75, where the bound starts to fall faster than u does.
  expect(
    difference(
      time.series.map(({ outputs }) => outputs.level),
      [0.5, 0.875, 1, 0.875, 0.625],
    ),
  ).toBeLessThan(1e-9);
  expect(notes.join()).toMatch(/initial values lay outside/);
});

test("a water front crosses half the mesh in one step", async () => {
  const [cells, step] = [200, 0.35];
  const flow = (s) => s ** 2 / (s ** 2 + 0.5 * (1 - s) ** 2);
  const expected = [];
  for (let inflow = 1; expected.length < cells; inflow = flow(expected.at(-1))) {
    let [low, high] = [0, 1];
    for (let mid = 0.5; high - low > 1e-14; mid = (low + high) / 2)
      if (mid / (step * cells) + flow(mid) > inflow) high = mid;
      else low = mid;
    expected.push(low);
  }
  const boundary = [
    { on: "left", inflow: 1 },
    { on: "right", inflow: "-f" },
  ];
  const u = { storage: "u", flux: "upwind(f, 1)", lower: 0, upper: 1, boundary };
  const rest = { formulas: { f: "u^2 / (u^2 + 0.5 * (1 - u)^2)" }, time: { end: step, steps: 1 } };
  const [raspen, newton] = [
    await solve(inVolumes(line(cells, u, rest))),
    await solve(inVolumes(line(cells, u, rest)), { method: "newton" }),
  ];
  for (const { fields, recovery } of [raspen, newton]) {
    expect(difference(fields.u.values, expected)).toBeLessThan(1e-7);
    expect(recovery.filter((means) => !/^unfinished|^shortened/.test(means))).toEqual([]);
  }
  expect(raspen.iterations).toBeLessThan(newton.iterations / 4);
});

test.each([
  [{ lower: 1, upper: "2 * x" }, /equations\.u\.lower: "1" is 1 at \(x\) = \(0\), above upper, which is 0/],
  [{ upper: "x - 1", boundary: around(0) }, /upper: "x - 1" is -1 at \(x\) = \(0\), but the boundary value of u there/],
  [{ lower: "log(x)" }, /equations\.u\.lower: "log\(x\)" is -Infinity at \(x\) = \(0\)/],
  [{ lower: "u / 2" }, /equations\.u\.lower.*cannot depend on the unknown "u"/],
  [{ lower: 0, mean: 1 }, /equations\.u\.lower: a bound and a mean/],
  [{ upper: 0, shape: "vector" }, /equations\.u\.upper: only a scalar/],
])("%o is refused", async (keys, message) => {
  const error = await failureOf(line(8, { flux: "-grad(u)", source: "1 - u", ...keys }));
  expect([error.name, error.message]).toEqual(["InputError", expect.stringMatching(message)]);
});

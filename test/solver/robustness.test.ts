import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ConvergenceError, solve } from "../../src/node/index.js";
import { around, ends, failureOf, line, square } from "../support/equations.js";
import { cyclic, difference, diffusion, forchheimer } from "../support/problems.js";

/** Each has a closed form, which the discretisation meets to the accuracy given. */
const HARD_STARTS = {
  "a Jacobian that vanishes": [
    line(400, { flux: "-dot(grad(u), grad(u)) * grad(u)", source: 1, boundary: around(0) }),
    (x) => 0.75 * (0.5 ** (4 / 3) - Math.abs(x - 0.5) ** (4 / 3)),
    1e-3,
  ],
  "a degenerate diffusion": [
    line(400, { flux: "-3 * u^2 * grad(u)", boundary: ends(1, 0) }),
    (x) => Math.cbrt(1 - x),
    1e-7,
  ],
  "1 / u at a zero guess": [
    line(400, { flux: "-grad(u) / u", boundary: ends(0.01, 10) }),
    (x) => 0.01 * 1000 ** x,
    1e-6,
  ],
  "a logarithm at a zero guess": [line(50, { flux: "-grad(u)", source: "log(3) - log(u)" }), () => 3, 1e-8],
  "a conductivity over five decades": [
    line(2000, { flux: "-exp(12 * u) * grad(u)", boundary: ends(1, 0) }),
    (x) => Math.log(Math.exp(12) * (1 - x) + x) / 12,
    2e-2,
  ],
  "a singular Neumann start": [line(50, { flux: "-grad(u)", source: "8 - u^3" }), () => 2, 1e-8],
  "an equation with the other sign": [
    line(400, { flux: "3 * u^2 * grad(u)", boundary: ends(1, 0) }),
    (x) => Math.cbrt(1 - x),
    1e-7,
  ],
};

describe.each(["reference", "cpu", "webgpu"])("on %s", (backend) => {
  test.each(Object.entries(HARD_STARTS))(
    "%s converges with default settings",
    async (_, [problem, exact, accuracy]) => {
      const { fields, coordinates } = await solve(problem, { backend });
      expect(difference(fields.u.values, coordinates.map(exact))).toBeLessThan(accuracy);
    },
  );

  test("equations listed under the wrong unknowns, with a zero diagonal, are solved as if they were not", async () => {
    const { fields, coordinates, recovery } = await solve(cyclic([60], 5), { backend, levels: 1, subdomains: 3 });
    // Equation k gives w = u + u^3 / 3 of the next field: -w'' = k, with w(0) = 4 / 3 and no flow at x = 1.
    for (const k of [0, 1, 2, 3, 4]) {
      const w = fields[`u${(k + 1) % 5}`].values.map((u) => u + u ** 3 / 3);
      const exact = coordinates.map((x) => 4 / 3 + k * (x - x ** 2 / 2));
      expect(difference(w, exact)).toBeLessThan(1e-7);
    }
    expect(recovery).toEqual([]);
  });

  test("a start at the solution takes no step", async () => {
    const { fields } = await solve(forchheimer(24), { backend, tolerance: 1e-11 });
    expect(await solve(forchheimer(24), { backend, initial: fields })).toMatchObject({
      iterations: 0,
      linearSolves: 0,
    });
  });
});

test("neither the answer nor the steps depend on the units", async () => {
  const inUnits = (size, flux) =>
    solve(
      square(20, {
        flux: `-${flux} * (1 + (u / ${size})^2) * grad(u)`,
        source: `${20 * flux * size}`,
        boundary: [{ on: "left", value: size }],
      }),
    );
  const plain = await inUnits(1, 1);
  const decades = fc.integer({ min: -25, max: 25 }).map((power) => 10 ** power);
  const property = fc.asyncProperty(decades, decades, async (size, flux) => {
    const { fields, iterations } = await inUnits(size, flux);
    expect(
      difference(
        fields.u.values.map((value) => value / size),
        plain.fields.u.values,
      ),
    ).toBeLessThan(2e-8);
    expect(Math.abs(iterations - plain.iterations)).toBeLessThanOrEqual(1);
  });
  await fc.assert(property, { seed: 7, numRuns: 12 });
});

test.each([1, 2])("the error is within the tolerance on %i level(s)", async (levels) => {
  const exact = await solve(forchheimer(48), { tolerance: 1e-12 });
  for (const tolerance of [1e-3, 1e-5, 1e-8]) {
    const { fields } = await solve(forchheimer(48), { tolerance, levels });
    expect(difference(fields.u.values, exact.fields.u.values)).toBeLessThan(tolerance);
  }
});

test("a solution of zero converges, though no error is small beside it", async () => {
  const { fields } = await solve(
    square(16, { flux: "-(1 + u^2) * grad(u)", initial: "sin(9 * x)", boundary: around(0) }),
  );
  expect(Math.max(fields.u.max, -fields.u.min)).toBeLessThan(1e-20);
});

test.each([
  ["8 * exp(u / (1 + 0.2 * u))", 50],
  // These start as a blow-up does.
  ["9 * exp(u / (1 + 0.12 * u))", 4000],
  ["9 * (1 - u / 10) * exp(u)", 9.9],
])("an ignition by %s is followed to the burning state", async (source, hot) => {
  const { fields, recovery } = await solve(line(60, { flux: "-grad(u)", source, boundary: around(0) }));
  expect(fields.u.max).toBeGreaterThan(hot);
  expect(recovery).not.toEqual([]);
});

describe("where there is no solution", () => {
  test("past a fold, the message has the formula, the place and how far the data could go", async () => {
    const error = await failureOf(line(64, { flux: "-grad(u)", source: "7 * exp(u)", boundary: around(0) }));
    expect(error).toBeInstanceOf(ConvergenceError);
    expect(error.message).toMatch(/\(x\) = \(.*7 \* exp\(u\).*up to \d+%.*fold/);
    expect(error.report.converged).toBe(false);
    expect(error.report.iterations).toBeLessThan(160);
    expect(error.solution.fields.u.values.every(Number.isFinite)).toBe(true);
  });

  test("a formula that is undefined everywhere is named", async () => {
    const error = await failureOf(line(10, { flux: "-grad(u)", source: "log(-1 - u^2)" }));
    expect(error.reason).toBe("undefined-residual");
    expect(error.message).toContain('equations.u.source = "log(-1 - u^2)" is not a finite number');
  });

  test("time steps are cut, and stop short of a blow-up", async () => {
    const error = await failureOf(
      line(4, { storage: "u", flux: "-grad(u)", source: "u^2", initial: 1 }, { time: { end: 2, steps: 4 } }),
    );
    expect(error.report.recovery).toContain("cut time steps");
    expect(error.report.time.reached).toBeGreaterThan(0.5);
    expect(error.report.time.reached).toBeLessThan(1);
  });
});

test("a limit on steps is kept, and a tolerance below rounding is refused", async () => {
  expect((await failureOf(forchheimer(24), { maxIterations: 1 })).report).toMatchObject({
    reason: "max-iterations",
    iterations: 1,
  });
  expect((await failureOf(diffusion([20, 20]), { tolerance: 1e-19 })).reason).toBe("rounding");
});

test("an abort from the progress callback stops the solve and keeps the iterate", async () => {
  const controller = new AbortController();
  const error = await failureOf(forchheimer(24), { signal: controller.signal, onProgress: () => controller.abort() });
  expect(error.report).toMatchObject({ reason: "aborted", iterations: 1 });
  expect(error.solution.fields.u.mean).toBeGreaterThan(0.3);
});

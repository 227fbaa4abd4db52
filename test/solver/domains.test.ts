import { describe, expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { around, ends, failureOf, inVolumes, line, square } from "../support/equations.js";
import { difference } from "../support/problems.js";

describe("poles", () => {
  const uptake = (constant) => ({
    flux: "-grad(u)",
    source: `-8 * u / (u + ${constant})`,
    initial: 1,
    boundary: [{ on: "left", value: 1 }],
  });

  test.each([1e-5, 1e-7, 1e-10])(
    "an uptake that saturates above %d leaves a dead zone, not a debt",
    async (constant) => {
      // In the limit the uptake is 8 wherever u > 0, which gives a parabola that touches zero at x = 1/2.
      const { fields, coordinates } = await solve(inVolumes(square(32, uptake(constant))));
      const limit = fields.u.values.map((_, i) => Math.max(0, 1 - 2 * coordinates[2 * i]) ** 2);
      expect(difference(fields.u.values, limit)).toBeLessThan(2e-3);
      expect(fields.u.min).toBeGreaterThan(-constant);
    },
  );

  test("time steps stay on their side too", async () => {
    const decay = { storage: "u", flux: "-grad(u)", source: "-20 * u / (u + 1e-3)", initial: 1 };
    const { fields, recovery } = await solve(line(4, decay, { time: { end: 0.1, steps: 1 } }));
    // The step is the quadratic u^2 + 1.001 u - 0.001 = 0.
    expect(fields.u.mean / (0.002 / (1.001 + Math.sqrt(1.001 ** 2 + 0.004)))).toBeCloseTo(1, 7);
    expect(recovery).not.toContain("cut time steps");
  });

  test("a divisor that vanishes with its dividend is no pole", async () => {
    const bernoulli = { flux: "-grad(u)", source: "u / (exp(u) - 1)", initial: 0.5, boundary: ends(1, -1.3) };
    expect(await solve(line(100, bernoulli))).toMatchObject({ recovery: [], notes: [] });
  });

  test("boundary values choose the side where the guess does not", async () => {
    const melt = { flux: "-exp(-300 / (u - 200)) * grad(u)", boundary: ends(400, 300) };
    expect(await solve(line(100, melt))).toMatchObject({ fields: { u: { min: 300 } }, recovery: [], notes: [] });
  });

  test("a root that lies only beyond a pole is refused, unless no guess was given", async () => {
    const equation = { flux: "-grad(u)", source: "3 - u + 1e-6 / (u - 2)^2" };
    const { fields, notes } = await solve(line(4, equation));
    expect([fields.u.mean, notes]).toEqual([expect.closeTo(3.000001, 7), [expect.stringContaining("beyond a pole")]]);
    expect((await failureOf(line(4, { ...equation, initial: 1 }))).message).toMatch(/beyond a pole.*put initial there/);
  });
});

describe("roots and logarithms", () => {
  test("a reaction of order 1/2 has a dead core", async () => {
    const { fields, coordinates } = await solve(
      line(400, { flux: "-grad(u)", source: "-192 * sqrt(u)", boundary: around(1) }),
    );
    const exact = coordinates.map((x) => Math.max(0, 4 * Math.abs(x - 0.5) - 1) ** 4);
    expect(difference(fields.u.values, exact)).toBeLessThan(1e-4);
  });

  test("a porous medium that starts dry keeps what flows in", async () => {
    const wetting = { storage: "u", flux: "-u^1.2 * grad(u)", boundary: [{ on: "left", inflow: 1 }] };
    const { fields } = await solve(line(100, wetting, { time: { end: 0.1, steps: 10 } }));
    expect(fields.u.mean).toBeCloseTo(0.1, 7);
  });

  test("a base that the equations drive below zero is named", async () => {
    const { message } = await failureOf(line(100, { flux: "-grad(u)", source: "sqrt(u) - 20", boundary: around(1) }));
    expect(message).toMatch(/sqrt\(u\) - 20.*negative base, -1.5 at \(x\) = \(0.5\)/);
  });
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { conduction, conductionCases, errorOf } from "../support/conduction.js";

/** Rounding may excuse an error, but only where a note says so. */
async function expectWithinTolerance(given, options) {
  const { problem, exact } = conduction(given);
  const { fields, notes } = await solve(problem, options);
  const admitted = /the error may be (\S+)\./.exec(notes.join(" "))?.[1];
  expect(errorOf(fields.u.values, exact, given.offset)).toBeLessThan(Number(admitted ?? options.tolerance));
}

test.each([
  ["cpu", 60],
  ["webgpu", 4],
])("on %s, contrasts and anisotropies to 1e10 are solved to the tolerance of their variation", (backend, numRuns) => {
  const tolerances = fc.noBias(fc.constantFrom(1e-8, 1e-5, 1e-3));
  const property = fc.asyncProperty(conductionCases(fc.integer({ min: 24, max: 56 })), tolerances, (given, tolerance) =>
    expectWithinTolerance(given, { backend, tolerance, threads: 1 }),
  );
  return fc.assert(property, { seed: 12, numRuns, endOnFailure: true });
});

test("one level in float32 does not take a conductor's level on trust", () => {
  const parts = [
    { shape: "ring", x: 0.3, y: 0.5, size: 0.08, conductivity: 1e7 },
    { shape: "wall", x: 0.32, y: 0.7, size: 0.14, conductivity: 1e7 },
  ];
  const given = { parts, anisotropy: 1, source: 1, rise: 1, cells: 41, scheme: "fem", offset: 101325 };
  return expectWithinTolerance(given, { backend: "webgpu", tolerance: 1e-3, levels: 1 });
});

describe.each(["fem", "fv"])("%s", (scheme) => {
  const problem = (cells, u, rest = {}) => ({
    mesh: { size: cells.map(() => 1), cells, scheme },
    equations: { u: { flux: "-grad(u)", ...u } },
    ...rest,
  });

  test.each([[[20]], [[20, 20]]])("a source with no way out has no steady state on %j cells", async (cells) => {
    const error = await solve(problem(cells, { source: 1 }), { tolerance: 1e-3 }).catch((error) => error);
    expect(error.name).toBe("ConvergenceError");
    expect(error.message).toMatch(/the level of u is free.*add up to 1\./);
  });

  test("inflows that cancel leave the level free", async () => {
    const boundary = [
      { on: "left", inflow: 1 },
      { on: "right", inflow: -1 },
    ];
    const { fields } = await solve(problem([10, 10], { boundary }), { tolerance: 1e-3 });
    expect(fields.u.max - fields.u.min).toBeCloseTo(scheme === "fv" ? 0.9 : 1, 2);
  });

  test("a loose one-level solve finds the level of a conducting island", async () => {
    const coefficients = { K: "if(abs(x - 0.5) < 0.2 and abs(y - 0.5) < 0.2, 1e7, 1)" };
    const island = problem([60, 60], { flux: "-K * grad(u)", boundary: [{ on: "all", value: 1 }] }, { coefficients });
    const { fields } = await solve(island, { tolerance: 1e-3, levels: 1 });
    expect(fields.u.min).toBeGreaterThan(0.999);
  });

  test("changes below the tolerance add up over the time steps", async () => {
    const warming = problem([4], { storage: "u", source: 5, initial: 300 }, { time: { end: 1, steps: 50 } });
    const { fields } = await solve(warming, { tolerance: 1e-3, levels: 1 });
    expect(Math.abs(fields.u.mean / 305 - 1)).toBeLessThan(1e-3);
  });

  test("a field that decays for long ends at zero, with no recovery", async () => {
    const decay = { storage: "u", initial: 1, boundary: [{ on: "all", value: 0 }] };
    const { fields, recovery } = await solve(problem([12, 12], decay, { time: { end: 6e4, steps: 60 } }));
    expect([fields.u.max, recovery]).toEqual([0, []]);
  });

  test("what is stored is kept when a coefficient changes with time", async () => {
    const rest = { coefficients: { porosity: "2 * swell", swell: "1 + t" }, time: { end: 2, steps: 2 } };
    const { fields } = await solve(problem([4, 2], { storage: "porosity * u", initial: 1 }, rest));
    expect(fields.u.mean).toBeCloseTo(1 / 3, 7);
  });
});

import { describe, expect, test } from "vitest";
import { solve } from "../../src/node/index.js";

describe.each(["fem", "fv"])("%s", (scheme) => {
  const problem = (cells, u, rest = {}) => ({
    mesh: { size: cells.map(() => 1), cells, scheme },
    equations: { u: { flux: "-grad(u)", ...u } },
    ...rest,
  });

  test.each([[[20]], [[20, 20]]])("a source with no way out has no steady state on %j cells", async (cells) => {
    const error = await solve(problem(cells, { source: 1 }), { tolerance: 1e-3 }).catch((error) => error);
    expect(error.name).toBe("ConvergenceError");
    expect(error.message).toContain("No recovery helped");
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

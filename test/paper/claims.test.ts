import { expect, test } from "vitest";
import { diffusion, smooth, unitInterval } from "../../bench/paper/cases.js";
import { run } from "../../bench/paper/experiment.js";
import { published } from "../../bench/paper/published.js";
import { solve } from "../../src/node/index.js";
import { difference } from "../support/problems.js";

const PAPER = { backend: "reference", strategy: "paper" };
const failure = (problem, options) => solve(problem, { ...PAPER, ...options }).catch((error) => error.report);

test.each([10, 20, 40].flatMap((subdomains) => [1, 3, 5].map((overlap) => [subdomains, overlap])))(
  "RASPEN's LS_n is within a tenth of the paper's on %i subdomains with overlap %i",
  async (subdomains, overlap) => {
    const [ours, theirs] = [
      await run("RASPEN", smooth(subdomains, overlap)),
      published(2, "RASPEN", subdomains, overlap),
    ];
    expect(ours.steps).toBe(theirs.steps);
    expect(Math.abs(ours.linearSolves / theirs.linearSolves - 1)).toBeLessThanOrEqual(0.1);
  },
);

test.each(["raspen", "aspin", "aspen", "newton"].flatMap((method) => [1, 2].map((levels) => [method, levels])))(
  "a linear problem takes one outer step of %s on %i level(s)",
  async (method, levels) => {
    const darcy = { ...smooth(10, 3), parameters: { beta: 0 } };
    const laplace = {
      ...diffusion(3),
      equations: { u: { ...diffusion(3).equations.u, flux: "-grad(u)", initial: 0 } },
    };
    for (const problem of [darcy, laplace])
      expect((await solve(problem, { ...PAPER, method, levels })).iterations).toBe(1);
  },
);

test.each([1, 2])("RASPEN converges quadratically on %i level(s)", async (levels) => {
  const problem = smooth(10, 3);
  const { fields, coordinates } = await solve(problem, { backend: "reference", tolerance: 1e-12 });
  const errorAfterStep = async (distance) => {
    const initial = {
      u: { values: fields.u.values.map((value, i) => value + distance * Math.sin(3 * coordinates[i])) },
    };
    const { solution } = await solve(problem, { ...PAPER, levels, initial, maxIterations: 1, tolerance: 1e-14 }).catch(
      (error) => error,
    );
    return difference(solution.fields.u.values, fields.u.values);
  };
  const [far, near] = [await errorAfterStep(1e-4), await errorAfterStep(1e-5)];
  expect(Math.log10(far / near)).toBeCloseTo(2, 1);
});

test("two-level RAS converges where two-level AS diverges", async () => {
  expect((await solve(unitInterval(), { ...PAPER, method: "ras" })).iterations).toBeLessThan(30);
  expect((await failure(unitInterval(), { method: "as" })).reason).toBe("diverged");
});

test("one-level RAS converges where AS swings in the overlap for ever", async () => {
  const { iterations } = await solve(unitInterval(), { ...PAPER, method: "ras", levels: 1 });
  const { history } = await failure(unitInterval(), { method: "as", levels: 1, maxIterations: 2 * iterations });
  expect(history.at(-1).residual).toBeGreaterThan(0.9 * history[iterations].residual);
});

test("GMRES counts stay flat from 4x4 to 32x32 subdomains on two levels, and grow on one", async () => {
  const firstCount = async (side, levels) => {
    const problem = { ...diffusion(side), mesh: { size: [1, 1], cells: [4 * side, 4 * side] } };
    const { history } = await solve(problem, { ...PAPER, backend: "cpu", levels });
    return Math.max(...history.slice(0, 2).map((step) => step.gmres));
  };
  const fewest = await firstCount(4, 2);
  for (const side of [8, 16, 32]) expect(await firstCount(side, 2)).toBeLessThanOrEqual(fewest + 2);
  expect(await firstCount(8, 1)).toBeGreaterThan(1.6 * (await firstCount(4, 1)));
});

test("a float32 back end notes where it floored a tolerance, and a float64 one has nothing to note", async () => {
  const problem = smooth(4, 3);
  const [single, double] = [await solve(problem, { ...PAPER, backend: "webgpu" }), await solve(problem, PAPER)];
  expect(single.notes).toEqual([expect.stringMatching(/float32, GMRES stopped at .* not at 1e-8/)]);
  expect(double.notes).toEqual([]);
  expect(single.fields.u.mean).toBeCloseTo(double.fields.u.mean, 8);
});

import { expect, test } from "vitest";
import { BROWSER } from "../../src/backends/browser-platform.js";
import { InputError } from "../../src/common/errors.js";
import { formatComparison, formatLongestSteps, plotComparison } from "../../src/node/cli/comparison-views.js";
import { solve } from "../../src/node/index.js";
import { compare, USUAL_METHODS } from "../../src/run/studies/compare.js";
import { longestShare, longestSteps } from "../../src/run/studies/longest-step.js";
import { difference, forchheimer } from "../support/problems.js";

const problem = { ...forchheimer(16), solver: { backend: "reference", subdomains: [2, 2] } };

async function rowsOf(contenders, shared = {}, input = problem) {
  const rows = [];
  // Node has no WebGPU of a page's, which makes that back end unavailable here.
  for await (const row of compare(input, contenders, shared, { platform: BROWSER })) rows.push(row);
  return rows;
}

test("the usual rows hold both Newtons, and show a failure and a recovery as such", async () => {
  const rows = await rowsOf(USUAL_METHODS, { strategy: "paper", maxIterations: 10 });
  const newtons = rows.filter((row) => row.method === "newton" && row.levels === 2);
  expect(newtons).toMatchObject([
    { lineSearch: true, converged: true, recovery: ["shortened steps"] },
    { lineSearch: false, converged: false, reason: "max-iterations", difference: undefined },
  ]);
  for (const row of rows.filter(({ converged }) => converged)) expect(row.difference).toBeLessThan(1e-7);
  const text = formatComparison(rows);
  expect(text).toMatch(/newton, 2 levels, line search .* converged, with shortened steps/);
  expect(text).toMatch(/newton, 2 levels, undamped .* FAILED: max-iterations/);
  const svg = plotComparison(rows, "<flow>.toml");
  expect(svg).toContain("newton, 2 levels, undamped (failed)");
  expect(svg).toContain("&lt;flow&gt;.toml");
});

test("a row has the counts and the answer of the same solve on its own", async () => {
  const contenders = [{ method: "raspen" }, { method: "aspin", levels: 1 }];
  const shared = { tolerance: 1e-2 };
  const rows = await rowsOf(contenders, shared);
  const alone = await Promise.all(contenders.map((contender) => solve(problem, { ...shared, ...contender })));
  expect(rows).toMatchObject(alone.map(({ iterations, linearSolves }) => ({ iterations, linearSolves })));
  expect(rows[1].difference).toBeGreaterThan(0);
  expect(rows[1].difference).toBe(difference(alone[1].fields.u.values, alone[0].fields.u.values));
});

test("a back end that cannot run is a row, and the next one is the baseline", async () => {
  const rows = await rowsOf([{ backend: "webgpu" }, { backend: "reference" }]);
  expect(rows).toMatchObject([
    { backend: "webgpu", converged: false, reason: "unavailable", message: expect.stringMatching(/WebGPU/i) },
    { backend: "reference", converged: true, difference: 0 },
  ]);
});

test("twins run once, and a file's relaxation binds only the methods that have one", async () => {
  const relaxed = { ...problem, solver: { ...problem.solver, method: "as", relaxation: 0.2, tolerance: 1e-3 } };
  const rows = await rowsOf([{}, { method: "raspen" }, { method: "raspen", levels: 2 }], {}, relaxed);
  expect(rows.map(({ method, converged }) => [method, converged])).toEqual([
    ["as", true],
    ["raspen", true],
  ]);
});

test("an abort ends the comparison, and bad input is no row", async () => {
  expect(await rowsOf(USUAL_METHODS, { signal: AbortSignal.abort() })).toMatchObject([{ reason: "aborted" }]);
  await expect(rowsOf(USUAL_METHODS, { subdomains: "99x99" })).rejects.toThrow(InputError);
});

test.each([0, 1e-7, 0.03, 0.2, 0.9, 1, 7])("the search finds a limit of %d from either side", async (limit) => {
  for (const first of [1e-3, 0.2, 1]) {
    const found = await longestShare(first, async (share) => share <= limit);
    expect(found).toBeLessThanOrEqual(Math.min(1, limit));
    expect(found).toBeGreaterThanOrEqual(Math.min(1, limit / 1.1));
  }
});

test("Newton's longest step is held back by the cells that a front crosses, and RASPEN's is not", async () => {
  const S = { storage: "S", flux: "upwind(S^2, 1)", lower: 0, upper: 1, boundary: [{ on: "left", value: 1 }] };
  const flood = { mesh: { size: [1], cells: [60], scheme: "fv" }, equations: { S }, time: { end: 0.3, steps: 4 } };
  const shared = { backend: "reference", subdomains: 3, maxIterations: 10 };
  const rowsFor = async (input) => {
    const rows = [];
    for await (const row of longestSteps(input, [{}, { method: "newton" }], shared, { platform: BROWSER }))
      rows.push(row);
    return rows;
  };
  const [raspen, newton] = await rowsFor(flood);
  expect(raspen).toMatchObject({ timeStep: 0.3, isWholeSpan: true });
  expect(newton.timeStep).toBeLessThan(10 / 60);
  const alone = await solve({ ...flood, time: { end: newton.timeStep, steps: 1 } }, { ...shared, method: "newton" });
  expect(alone).toMatchObject({ iterations: newton.iterations, time: { steps: 1 } });
  expect(formatLongestSteps([raspen, newton])).toMatch(/raspen, 2 levels .* >= 0.3 +>= \d.*at most 10 outer/s);
  await expect(rowsFor(problem)).rejects.toThrow("no [time] table");
});

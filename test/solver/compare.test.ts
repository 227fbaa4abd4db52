import { expect, test } from "vitest";
import { BROWSER } from "../../src/backends/browser-platform.js";
import { InputError } from "../../src/common/errors.js";
import { formatComparison, plotComparison } from "../../src/node/cli/comparison-views.js";
import { solve } from "../../src/node/index.js";
import { compare, USUAL_METHODS } from "../../src/run/studies/compare.js";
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

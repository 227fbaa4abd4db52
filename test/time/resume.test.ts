import { expect, test } from "vitest";
import { loadSolution, saveSolution, toCsv, toSeriesCsv, toSeriesSvg } from "../../src/node/index.js";
import { difference } from "../support/problems.js";
import { closedBar, run } from "./problems.js";

const text = (bytes) => new TextDecoder().decode(bytes);
const throughFile = (state) => loadSolution(saveSolution(state));

function expectSame(resumed, unbroken) {
  expect(difference(resumed.fields.u.values, unbroken.fields.u.values)).toBeLessThan(1e-8);
  expect(resumed.time.steps).toBe(unbroken.time.steps);
  expect(resumed.time.series.map(({ t }) => t)).toEqual(unbroken.time.series.map(({ t }) => t));
}

test.each([{}, { method: "bdf2" }, { tolerance: 1e-3 }])("with %o, a run goes on as if unbroken", async (scheme) => {
  const until = (steps) => closedBar({ start: 1, end: 1 + steps / 4, steps, ...scheme });
  const checkpoints = [];
  const onCheckpoint = (state) => void checkpoints.push(throughFile(state));
  const unbroken = await run(until(4), { checkpointEvery: 0, onCheckpoint });
  expectSame(await run(until(4), { resume: checkpoints[checkpoints.length >> 1] }), unbroken);

  const times = [];
  const extended = await run(until(4), { resume: await run(until(2)), onTimeStep: (t) => void times.push(t) });
  expectSame(extended, unbroken);
  expect(times).toEqual([1.75, 2]);
  expect(await run(until(4), { resume: throughFile(extended) })).toMatchObject({
    iterations: 0,
    flows: extended.flows,
  });
});

test("a run that is stopped in mid-step can be resumed", async () => {
  const problem = closedBar({ end: 1, tolerance: 1e-3 });
  const controller = new AbortController();
  const onProgress = ({ iteration }) => iteration === 20 && controller.abort();
  const { solution } = await run(problem, { signal: controller.signal, onProgress }).catch((error) => error);
  expect(solution.time.reached).toBeLessThan(1);
  expectSame(await run(problem, { resume: throughFile(solution) }), await run(problem));
});

test("a file with a time but no memory, as the first release wrote, is resumed", async () => {
  const until = (steps) => closedBar({ end: steps / 4, steps });
  const bytes = saveSolution({ ...(await run(until(2))), memory: undefined });
  expect(text(bytes)).toMatch(/^raspen-solution 1\n/);
  const [resumed, unbroken] = [await run(until(4), { resume: loadSolution(bytes) }), await run(until(4))];
  expect(difference(resumed.fields.u.values, unbroken.fields.u.values)).toBeLessThan(1e-8);
  expect([resumed.time.steps, resumed.time.series.map(({ t }) => t)]).toEqual([4, [0.5, 0.75, 1]]);
});

test("a state that is not this problem's is refused", async () => {
  const problem = closedBar({ end: 1, steps: 2, method: "bdf2" });
  const resume = throughFile(await run(problem));
  const refuses = (changes, message) => expect(run({ ...problem, ...changes }, { resume })).rejects.toThrow(message);
  await refuses({ mesh: { size: [1], cells: [11] } }, /another mesh, with 11 values a field where the problem has 12/);
  await refuses({ mesh: { size: [2], cells: [10] } }, /another mesh/);
  await refuses({ equations: { v: { storage: "v", source: 1 } }, outputs: {} }, /fields u, but the problem has v/);
  await refuses({ coefficients: { c: "2 + x * t" } }, /differs in coefficients\.c/);
  await refuses({ time: { end: 0.5, steps: 1 } }, /at t = 1, and the problem runs from 0 to 0\.5/);
  await refuses({ time: undefined }, /\[time\] table/);
  await expect(run(problem, { resume: loadSolution(toCsv(resume)) })).rejects.toThrow(/holds no time/);
  await run({ ...problem, coefficients: { c: "1+x*t" }, outputs: {} }, { resume });
});

test("the series has the outputs, flows and probes of each written time", async () => {
  // u = x^2 + 2 t, which the nodes hold exactly.
  const boundary = [{ on: "all", value: "x^2 + 2 * t" }];
  const solution = await run(
    {
      mesh: { size: [1], cells: [4] },
      equations: { u: { storage: "u", flux: "-grad(u)", initial: "x^2 + 2 * t", boundary } },
      outputs: { clock: { integral: "t" } },
      time: { start: -1, end: 1, steps: 2, method: "bdf2" },
    },
    { probes: [[0.5]] },
  );
  const [headings, ...rows] = text(toSeriesCsv(solution)).trim().split("\n");
  expect(headings).toBe('t,clock,"u through left","u through right","u at (0.5)"');
  const figures = rows.map((row) => row.split(",").map((cell) => Math.round(1e7 * cell) / 1e7 + 0));
  expect(figures.slice(1)).toEqual([
    [0, 0, 0, 2, 0.25],
    [1, 1, 0, 2, 2.25],
  ]);
  expect(solution.probes).toEqual(solution.time.series[2].probes);
  expect(text(toSeriesSvg(solution))).toMatch(/^<svg.*>clock<.*>inflow of u<.*>u at the probes</s);
});

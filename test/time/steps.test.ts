import { expect, test } from "vitest";
import { probe } from "../../src/node/index.js";
import { Definition } from "../../src/problem/definition.js";
import { Schedule } from "../../src/problem/schedule.js";
import { Journal } from "../../src/run/reporting/journal.js";
import { differenceFormula } from "../../src/run/studies/time/trail.js";
import { closedBar, kinetics, run } from "./problems.js";

/** A fixed spread over 0 to 1. */
const spread = (k) => (((k + 1) ** 2 * (Math.sqrt(5) - 1)) / 2) % 1;

test("BDF2 differentiates any parabola exactly, whatever the steps", () => {
  for (let k = 0; k < 150; k += 3) {
    const f = (t) => 1 + t * (spread(k) + t);
    const [earlier, to] = [-spread(k + 1), spread(k + 2)];
    const { step, past } = differenceFormula(to, [0, earlier]);
    const before = past.reduce((sum, { time, weight }) => sum + weight * f(time), 0);
    expect((f(to) - before) / step).toBeCloseTo(spread(k) + 2 * to, 9);
  }
});

test.each([
  ["euler", 1],
  ["bdf2", 2],
])("%s has order %d, with a storage that is nonlinear and changes with time", async (method, order) => {
  // It is solved by u = log(t).
  const errorOf = async (steps) => {
    const equation = ["t^2 - exp(2 * u) + 2 * t", "log(t)", "t * exp(u)"];
    const { fields } = await run(kinetics({ u: equation }, { start: 1, end: 2, steps, method }));
    return Math.abs(fields.u.mean - Math.log(2));
  };
  expect(Math.log2((await errorOf(16)) / (await errorOf(32)))).toBeCloseTo(order, 0.7);
});

test.each([
  ["fem", { steps: 8, method: "bdf2" }],
  ["fv", { steps: 4, tolerance: 1e-3 }],
])("%s keeps what is stored with %o", async (scheme, steps) => {
  const { series } = (await run(closedBar({ end: 1, ...steps }, scheme))).time;
  expect(series.map(({ t }) => t)).toEqual(Array.from({ length: steps.steps + 1 }, (_, k) => k / steps.steps));
  for (const { outputs } of series) expect(outputs.stored / series[0].outputs.stored).toBeCloseTo(1, 8);
});

test("chosen steps cross ten decades of Robertson's kinetics, as an algebraic system that starts inconsistent", async () => {
  const equations = {
    a: ["1e4 * b * c - 0.04 * a", 1],
    b: ["0.04 * a - 1e4 * b * c - 3e7 * b^2"],
    c: ["a + b + c - 1", 0.5, 0],
  };
  const { fields, time, notes } = await run(kinetics(equations, { end: 4e5, tolerance: 1e-3 }));
  // By SciPy's Radau
  expect(fields.a.mean / 4.938274521e-3).toBeCloseTo(1, 1.5);
  expect(fields.b.mean / 1.984994088e-8).toBeCloseTo(1, 1.5);
  expect([time.reached, notes]).toEqual([4e5, []]);
  expect(time.steps).toBeLessThan(200);
});

test("the error of chosen steps falls as second order has it, in fields that start at zero", async () => {
  const errorOf = async (tolerance) => {
    const { fields } = await run(kinetics({ u: ["v"], v: ["sin(2 * t) - u"] }, { end: 2, tolerance }));
    return Math.abs(fields.u.mean - (2 * Math.sin(2) - Math.sin(4)) / 3);
  };
  const [loose, tight] = [await errorOf(1e-3), await errorOf(1e-5)];
  expect(tight).toBeLessThan(1e-3);
  expect(loose / tight).toBeGreaterThan(10);
});

test.each([
  ["if(t > 7 and t < 7.001, 1000, 0)", 1],
  ["mod(t, 2.5) < 0.001", 0.004],
  ["exp(-((t - 6) / 0.005)^2)", 0.005 * Math.sqrt(Math.PI)],
  ["spike(t)", 1e-6],
])("no step passes over %s", async (source, total) => {
  const tables = { spike: { x: [0, 5, 5.000001, 5.000002, 10], y: [0, 0, 1, 0, 0] } };
  const { fields, time } = await run(kinetics({ u: [source] }, { end: 10, tolerance: 1e-3 }, { tables }));
  expect(fields.u.mean / total).toBeCloseTo(1, 1.7);
  expect(time.steps).toBeLessThan(250);
});

test("a jump is found to the last bit, wherever it is", () => {
  for (let k = 0; k < 20; k++) {
    const at = 10 ** (8 * spread(k) - 4);
    const problem = kinetics({ u: [`u * (t >= ${at}) + abs(t - ${at / 2})`] }, { end: 1, steps: 1 });
    const { time, jumps } = new Schedule(new Definition(problem, { dimension: 1 }), 1).until(0, 1.5 * at);
    // The kink is a lowest point, and so may be a stop of its own.
    const stop = jumps ? time : new Schedule(new Definition(problem, { dimension: 1 }), 1).until(time, 1.5 * at).time;
    expect(stop).toBeLessThan(at);
    expect(stop / at).toBeCloseTo(1, 14);
  }
});

test.each(["t >= 1", "t > 1 + x"])("a boundary value may jump, as %s", async (value) => {
  const boundary = [
    { on: "left", value },
    { on: "right", value: 0 },
  ];
  const solution = await run({
    mesh: { size: [1], cells: [10] },
    equations: { u: { storage: "u", flux: "-grad(u)", boundary } },
    time: { end: 1.1, steps: 11, tolerance: 1e-3 },
  });
  // By Fourier's series
  expect(probe(solution, [0.5]).u).toBeCloseTo(0.26276, 2);
  expect([solution.time.series.length, solution.notes]).toEqual([12, []]);
});

test("a prediction does not lead across a pole", async () => {
  const { fields } = await run(kinetics({ u: ["-u / (1e-6 + u)", 1] }, { end: 2, tolerance: 1e-3 }));
  expect(Math.abs(fields.u.mean)).toBeLessThan(1e-6);
});

test("a blow-up ends the run, and is named", async () => {
  const error = await run(kinetics({ u: ["exp(u)"] }, { end: 2, tolerance: 1e-2 })).catch((thrown) => thrown);
  expect(error.message).toMatch(/blows up at about t = .*: u has reached/);
  expect(error.report.time.reached).toBeCloseTo(1, 0.7);
});

test.each([
  [{ end: 1 }, /needs "steps".* or a "tolerance"/],
  [{ start: 2, end: 1, steps: 1 }, /end must be later than start/],
  [{ start: 1e15, end: 1e15 + 1, steps: 10 }, /cannot tell these times apart/],
  [{ end: 1, tolerance: 0 }, /time\.tolerance must be/],
  [{ end: 1, steps: 1, method: "bdf" }, /Did you mean "bdf2"/],
])("%o is refused", (time, message) => expect(run(kinetics({ u: [1] }, time))).rejects.toThrow(message));

test("the history is bounded, and the counts are not", () => {
  const journal = new Journal({}, {});
  for (let k = 0; k < 250_000; k++) {
    journal.history.push({ gmres: 2, localMax: 1 });
    journal.trim();
  }
  expect(journal.history.length).toBeLessThanOrEqual(110_000);
  expect(journal.cost()).toEqual({ iterations: 250_000, linearSolves: 750_000 });
});

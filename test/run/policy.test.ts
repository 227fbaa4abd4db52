import fc from "fast-check";
import { expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { firstAttempt, nextAttempt, stepLimit } from "../../src/run/escalation/policy.js";

const RULES = {
  method: "raspen",
  strategy: "adaptive",
  tolerance: 1e-8,
  maxIterations: 50,
  limitsIterations: false,
  recovers: true,
  canWiden: false,
};
const on = (...names) => ({ backends: names.map((name) => ({ name, why: "" })), widened: false });
const LADDER = ["line-search Newton", "added diffusion", "pseudo-time", "ramped data"];

/** What follows each of the outcomes. The last outcome repeats until the policy stops. */
function course(outcomes, changes = {}, placement = on("cpu")) {
  const rules = { ...RULES, ...changes };
  const all = [firstAttempt(placement, rules)];
  while (!all.at(-1).stop && all.length < 100)
    all.push(nextAttempt(all.at(-1), outcomes[all.length - 1] ?? outcomes.at(-1), rules));
  return all.slice(1);
}

const rungs = (steps) => steps.map((step) => step.stop ?? step.recovery?.rung);

test("a failure climbs the ladder, and ends as the method itself had", () => {
  expect(rungs(course(["diverged", "stalled"]))).toEqual([...LADDER, "diverged"]);
  expect(rungs(course(["stalled"], { method: "newton" }))).toEqual([...LADDER.slice(1), "stalled"]);
  expect(rungs(course(["stalled", "stalled", "converged"]))).toEqual([...LADDER.slice(0, 2), "converged"]);
});

test("a root beyond a pole stands only if no recovery finds another", () => {
  expect(rungs(course(["beyond-pole", "beyond-pole", "stalled"]))).toEqual([...LADDER, "beyond-pole"]);
});

test.each([
  ["stalled", { recovers: false }],
  ["max-iterations", { limitsIterations: true }],
  ["rounding", { tolerance: 1e-14 }],
  ["undefined-residual", { recovers: false }],
])("%s ends the solve under %o", (verdict, rules) => {
  expect(course([verdict], rules)).toEqual([{ stop: verdict }]);
});

test("where two floats do not suffice, a named GPU goes on from the host's residuals, and auto on the CPU", () => {
  const [named] = course(["imprecise", "converged"], {}, on("webgpu"));
  expect(named).toMatchObject({ backends: [{ name: "webgpu" }], widened: true, from: "last iterate" });
  const [chosen] = course(["imprecise", "converged"], {}, on("webgpu", "cpu"));
  expect(chosen).toMatchObject({ backends: [{ name: "cpu" }], widened: false, from: "last iterate" });
});

test("an undefined start is moved once", () => {
  expect(course(["undefined-residual"])).toMatchObject([{ from: "defined guess" }, { stop: "undefined-residual" }]);
});

test("a loose answer that does not balance is solved on, within a recovery too", () => {
  const tightened = { from: "last iterate", tolerance: 1e-8, homotopy: undefined };
  expect(course(["unconfirmed", "converged"], { tolerance: 1e-3 })[0]).toMatchObject(tightened);
  expect(course(["stalled", "stalled", "unconfirmed", "converged"], { tolerance: 1e-3 })[2]).toMatchObject(tightened);
});

test("float32 gets eight steps, and float64 goes on from there", () => {
  const rules = { ...RULES, canWiden: true, limitsIterations: true };
  const [widened] = course(["max-iterations"], rules);
  expect([firstAttempt(on("cpu"), rules), widened].map((attempt) => stepLimit(attempt, rules))).toEqual([8, 42]);
  expect(widened).toMatchObject({ widened: true, from: "last iterate" });
  expect(stepLimit(firstAttempt(on("cpu"), { ...rules, method: "ras" }), rules)).toBe(50);
  expect(course(["high-contrast", "converged"], rules)[0]).toMatchObject({ widened: true, from: "first guess" });
});

test("a GPU that breaks or fails gives way before any recovery, and the last back end's fault stands", () => {
  const [second, third, end] = course([{ fault: "lost" }], {}, on("webgpu", "cpu", "reference"));
  expect([second, third].map(({ backends }) => backends[0].why)).toEqual(["webgpu failed: lost", "cpu failed: lost"]);
  expect(end).toEqual({ stop: "fault", message: "lost" });
  const steps = course(["stalled"], {}, on("webgpu", "cpu", "reference"));
  expect(steps[0]).toMatchObject({ from: "better", backends: [{ name: "cpu" }, { name: "reference" }] });
  expect(rungs(steps.slice(1))).toEqual([...LADDER, "stalled"]);
  expect(rungs(course(["stalled"], {}, on("webgpu")))).toEqual([...LADDER, "stalled"]);
});

test("whatever happens, the policy stops, and claims convergence only on that verdict", () => {
  const failures = ["max-iterations", "stalled", "diverged", "rounding", "undefined-residual", "beyond-pole"];
  const outcomes = fc.array(fc.constantFrom(...failures, { fault: "lost" }), { minLength: 1, maxLength: 20 });
  const rules = fc.record({ recovers: fc.boolean(), canWiden: fc.boolean(), limitsIterations: fc.boolean() });
  const property = fc.property(outcomes, rules, (list, changes) => {
    const steps = course(list, changes, on("webgpu", "cpu", "reference"));
    expect(steps.length).toBeLessThan(15);
    expect([...failures, "fault"]).toContain(steps.at(-1).stop);
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});

test("a slow solve on cpu moves to float64, with its iterate", async () => {
  // Newton's method gains a third a step on a triple root.
  const problem = { mesh: { size: [1], cells: [60_000] }, equations: { u: { flux: 0, source: "(1 - u)^3" } } };
  const options = { backend: "cpu", method: "newton", levels: 1, tolerance: 1e-2 };
  const { precision, history, recovery, fields } = await solve(problem, options);
  expect([precision, recovery]).toEqual(["float64", []]);
  expect(history[8].error).toBeLessThan(history[7].error);
  expect(fields.u.min).toBeGreaterThan(0.98);
  const early = await solve(problem, { ...options, maxIterations: 8 }).catch((error) => error);
  expect(early.report.precision).toBe("float32");
});

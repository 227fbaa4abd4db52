import fc from "fast-check";
import { expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { controlsOf, firstAttempt, nextAttempt } from "../../src/run/escalation/policy.js";

const RULES = {
  method: "raspen",
  strategy: "adaptive",
  tolerance: 1e-8,
  maxIterations: 50,
  limitsIterations: false,
  levels: 2,
  recovers: "fully",
  canWiden: false,
  suitsOneLevel: true,
  remedies: ["better coarse space", "longer basis", "larger subdomains", "more precision", "direct solve"],
};
const on = (...names) => ({ backends: names.map((name) => ({ name, why: "" })), widened: false, remedies: [] });
const HOMOTOPIES = ["added diffusion", "pseudo-time", "ramped data"];
const LADDER = ["line-search Newton", "one level", "one level", ...HOMOTOPIES];

/** What follows each of the outcomes. The last outcome repeats until the policy stops. */
function course(outcomes, changes = {}, placement = on("cpu")) {
  const rules = { ...RULES, ...changes };
  const all = [firstAttempt(placement, rules)];
  while (!all.at(-1).stop && all.length < 100)
    all.push(nextAttempt(all.at(-1), outcomes[all.length - 1] ?? outcomes.at(-1), rules));
  return all.slice(1);
}

const rungs = (steps) => steps.map((step) => step.stop ?? step.recovery?.rung.name);
const remedies = (steps) => steps.map((step) => step.stop ?? step.remedies.at(-1));

test("a failure climbs the ladder, and ends as the method itself had", () => {
  expect(rungs(course(["diverged", "stalled"]))).toEqual([...LADDER, "diverged"]);
  expect(rungs(course(["stalled"], { method: "newton" }))).toEqual(["one level", ...HOMOTOPIES, "stalled"]);
  expect(rungs(course(["stalled"], { suitsOneLevel: false }))).not.toContain("one level");
  expect(rungs(course(["stalled", "stalled", "converged"]))).toEqual([...LADDER.slice(0, 2), "converged"]);
});

test("a way that ends beyond a pole is tried again behind barriers, and then the poles are smoothed", () => {
  const steps = course(["beyond-pole", "stalled", "stalled", "beyond-pole", "stalled"]);
  expect(rungs(steps)).toEqual(["barriers at poles", "smoothed poles", LADDER[0], ...LADDER, "beyond-pole"]);
  expect(steps.slice(0, 5).map(({ barriers }) => barriers)).toEqual([true, undefined, undefined, true, undefined]);
  expect(rungs(course(["beyond-pole"], { recovers: "from poles" }))).toEqual(["barriers at poles", "beyond-pole"]);
});

test("a slow GMRES gets the linear remedies in turn, and a linear problem never gets the ladder", () => {
  expect(remedies(course(["slow-gmres"], { isLinear: true }))).toEqual([
    ...["better coarse space", "longer basis", "larger subdomains", "direct solve"],
    "slow-gmres",
  ]);
  expect(remedies(course(["stalled"], { isLinear: true }))).toEqual(["better coarse space", "direct solve", "stalled"]);
});

test("a hidden mode gets a better coarse space, float64 and a direct solve, and then the solve fails", () => {
  expect(course(["ill-conditioned"], { canWiden: true })).toMatchObject([
    { remedies: ["better coarse space"], widened: false },
    { widened: true },
    { remedies: ["better coarse space", "direct solve"] },
    { stop: "ill-conditioned" },
  ]);
});

test("for more precision a named GPU leaves the device, and auto takes the CPU", () => {
  const outcomes = ["ill-conditioned", "ill-conditioned", "converged"];
  expect(course(outcomes, {}, on("webgpu"))[1]).toMatchObject({ backends: [{ name: "webgpu" }], offDevice: true });
  expect(course(outcomes, {}, on("webgpu", "cpu"))[1]).toMatchObject({ backends: [{ name: "cpu" }] });
});

test.each([
  ["stalled", { recovers: "never" }],
  ["max-iterations", { limitsIterations: true }],
  ["unbalanced", {}],
  ["rounding", { tolerance: 1e-14 }],
  ["undefined-residual", { recovers: "never" }],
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
  const late = ["stalled", "stalled", "stalled", "stalled", "unconfirmed", "converged"];
  expect(course(late, { tolerance: 1e-3 }).slice(3, 5)).toMatchObject([{ homotopy: HOMOTOPIES[0] }, tightened]);
});

test("float32 gets eight steps, and float64 goes on from there", () => {
  const rules = { ...RULES, canWiden: true, limitsIterations: true };
  const [widened] = course(["max-iterations"], rules);
  expect(controlsOf(firstAttempt(on("cpu"), rules), rules, 0).yieldsAt.steps).toBe(8);
  expect(controlsOf(widened, rules, 8)).toMatchObject({ maxIterations: 42, yieldsAt: { steps: undefined } });
  expect(widened).toMatchObject({ widened: true, from: "last iterate" });
  expect(controlsOf(firstAttempt(on("cpu"), { ...rules, method: "ras" }), rules, 0).yieldsAt.steps).toBeUndefined();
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
  const failures = [
    ...["max-iterations", "stalled", "rough", "diverged", "rounding", "undefined-residual"],
    ...["beyond-pole", "outside-domain", "slow-gmres", "ill-conditioned"],
  ];
  const outcomes = fc.array(fc.constantFrom(...failures, { fault: "lost" }), { minLength: 1, maxLength: 20 });
  const [recovers, flag] = [fc.constantFrom("fully", "from poles", "never"), fc.boolean()];
  const rules = fc.record({ recovers, canWiden: flag, limitsIterations: flag, isLinear: flag });
  const property = fc.property(outcomes, rules, (list, changes) => {
    const steps = course(list, changes, on("webgpu", "cpu", "reference"));
    expect(steps.length).toBeLessThan(30);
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

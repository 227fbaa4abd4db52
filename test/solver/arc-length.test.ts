import { expect, test } from "vitest";
import { InputError, solve } from "../../src/node/index.js";
import { curveToSvg } from "../../src/output/curve.js";

const CELLS = 16;
const WALLS = [{ on: "all", value: 0 }];

const slab = (source, more = {}) => ({
  mesh: { size: [1], cells: [CELLS], scheme: "fv" },
  parameters: { p: 1 },
  equations: { u: { flux: "-grad(u)", source, boundary: WALLS, ...more } },
});

const follow = (problem, from, to, options = {}) =>
  solve(problem, { backend: "cpu", threads: 1, subdomains: 4, continuation: { parameter: "p", from, to }, ...options });
const failure = (...input) => follow(...input).catch((error) => error.report);

/** The rate at which the slab's finite volumes have this peak, by shooting from the middle. */
function rateFor(peak, epsilon) {
  let [low, high] = [0, 50];
  for (let k = 0; k < 70; k++) {
    const rate = (low + high) / 2;
    let [before, u] = [peak, peak];
    for (let cell = 0; cell < CELLS / 2 && before > 0; cell++)
      [before, u] = [u, 2 * u - before - (rate * Math.exp(u / (1 + epsilon * u))) / CELLS ** 2];
    if (before > 0 && before + u > 0) low = rate;
    else high = rate;
  }
  return low;
}

/** The folds of that curve, by bisection on its slope. */
function foldsFor(epsilon) {
  const rises = (peak) => rateFor(peak * 1.0001, epsilon) > rateFor(peak * 0.9999, epsilon);
  const peaks = Array.from({ length: 100 }, (_, k) => 1.05 ** k);
  return peaks.slice(1).flatMap((end, k) => {
    let [low, high] = [peaks[k], end];
    if (rises(low) === rises(high)) return [];
    for (let step = 0; step < 40; step++)
      if (rises((low + high) / 2) === rises(low)) low = (low + high) / 2;
      else high = (low + high) / 2;
    return [{ peak: low, rate: rateFor(low, epsilon) }];
  });
}

const [BRATU] = foldsFor(0);
const values = (points) => points.map(({ value }) => value);
const near = (numbers, digits = 7) => numbers.map((number) => expect.closeTo(number, digits));

test.each([
  ["cpu", {}],
  ["one level", { levels: 1 }],
  ["one subdomain, which is singular too", { subdomains: 1 }],
  ["webgpu", { backend: "webgpu" }],
])("on %s, Bratu's curve is followed around its fold and back to the end that it started from", async (_, options) => {
  const report = await follow(slab("p * exp(u)"), 3.25, 6, options);
  const { continuation, folds, fields } = report;
  expect([continuation[0].value, continuation.at(-1).value]).toEqual([3.25, 3.25]);
  expect(values(continuation)).toEqual(near(continuation.map((point) => rateFor(point.fields.u.max, 0))));
  expect(folds.map(({ value, fields }) => [value, fields.u.max])).toEqual([near([BRATU.rate, BRATU.peak])]);
  expect(fields.u.max).toBe(continuation.at(-1).fields.u.max);
  expect(fields.u.max).toBeGreaterThan(BRATU.peak);
  expect(continuation.reduce((sum, point) => sum + point.iterations, 0)).toBe(report.iterations);
  expect(report.recovery).not.toContain("direct solve");
  expect(report.notes).toEqual([]);
});

test("both folds of an S are found, whatever its shape, the parameter's units and the width of the range", async () => {
  let seed = 7;
  const random = () => {
    seed = (seed * 16807) % 2147483647;
    return seed / 2147483647;
  };
  for (const epsilon of [0.244, 0.12, 0.15 + 0.09 * random(), 0.15 + 0.09 * random()]) {
    const unit = (random() < 0.5 ? -1 : 1) * 10 ** Math.round(30 * random() - 15);
    const end = 10 ** (1 + 2 * random()) * unit;
    const { folds, continuation } = await follow(slab(`p / (${unit}) * exp(u / (1 + ${epsilon} * u))`), 0, end);
    const expected = foldsFor(epsilon);
    expect(expected).toHaveLength(2);
    expect(values(folds).map((value) => value / unit)).toEqual(
      near(
        expected.map(({ rate }) => rate),
        6,
      ),
    );
    expect(continuation.at(-1).value).toBe(end);
  }
});

test("a parameter in a boundary value, beside fields of other sizes and one that is only rounding", async () => {
  const field = (source, boundary = WALLS) => ({ source, boundary });
  const fields = {
    T: field("1e-3 * exp(1e3 * (T - 300))", [{ on: "all", value: "300 + p / 1e3" }]),
    big: field("1e12 * exp(1e3 * (T - 300))"),
    none: field("big / 1e12 - 1e3 * (T - 300) + p"),
  };
  const equations = Object.entries(fields).map(([name, own]) => [name, { ...own, flux: `-grad(${name})` }]);
  const problem = { ...slab(0), equations: Object.fromEntries(equations) };
  problem.equations.T.initial = 300;
  const { folds } = await follow(problem, 0.5, 2);
  expect(folds.map(({ value, fields }) => [value, fields.big.max / 1e12])).toEqual([
    near([Math.log(BRATU.rate), BRATU.peak], 6),
  ]);
});

test("a field with a mean keeps it, though the equations see its level", async () => {
  const problem = slab("p * exp(u + v)");
  problem.equations.v = { flux: "-grad(v)", mean: 0.5 };
  const { folds, continuation } = await follow(problem, 1.5, 3);
  expect(values(folds)).toEqual(near([BRATU.rate * Math.exp(-0.5)]));
  for (const { fields } of continuation) expect(fields.v.mean).toBeCloseTo(0.5, 8);
});

test("a bound turns the curve at a corner, and is never passed", async () => {
  const { folds, continuation } = await follow(slab("p * exp(u)", { upper: 2 }), 2, 4);
  expect(values(folds)).toEqual(near([BRATU.rate, rateFor(2, 0)], 6));
  expect(continuation.at(-1).value).toBe(4);
  expect(Math.max(...continuation.map(({ fields }) => fields.u.max))).toBe(2);
});

test("a closed curve ends where it comes back to its first value", async () => {
  const { folds, fields } = await follow(slab("1 - u^2 - p^2", { boundary: [], initial: 1 }), 0.6, 2);
  expect([...values(folds), fields.u.mean]).toEqual(near([1, -0.8]));
});

test("a branch is kept where another crosses it", async () => {
  const eigenvalue = (2 * CELLS * Math.sin(Math.PI / 2 / CELLS)) ** 2;
  const trivial = await follow(slab("p * u - u^3"), 0, 20);
  expect([trivial.folds, trivial.fields.u.max]).toEqual([[], 0]);
  const pitchfork = await follow(slab("p * u - u^3", { initial: "3 * sin(pi * x)" }), 12, 0);
  expect(values(pitchfork.folds)).toEqual(near([eigenvalue], 6));
  expect(pitchfork.fields.u.min).toBeCloseTo(-pitchfork.continuation[0].fields.u.max, 6);
  const imperfect = await follow(slab("p * u - u^3 + 0.01"), 0, 15);
  expect(imperfect.fields.u.max).toBeGreaterThan(2);
});

test("a start at which the Jacobian vanishes is left behind", async () => {
  const problem = slab("p", { flux: "-norm(grad(u))^2 * grad(u)" });
  const { continuation } = await follow(problem, 0, 8);
  const { value, fields } = continuation.at(-3);
  expect(continuation.at(-1).fields.u.max / fields.u.max).toBeCloseTo(Math.cbrt(8 / value), 7);
});

test("a curve that never leaves the range ends with the reason, and keeps its fold", async () => {
  const { reason, message, folds } = await failure(slab("p * exp(u)"), 0, 4);
  expect([reason, folds[0].value]).toEqual(["diverged", expect.closeTo(BRATU.rate, 7)]);
  expect(message).toMatch(/does not leave the range: u keeps growing/);
});

test("a tolerance at the edge of float64 makes up no fold", async () => {
  const { reason, folds } = await follow(slab("p * exp(u)"), 3.2, 6, { tolerance: 1e-15 }).catch(
    (error) => error.report,
  );
  expect(["converged", "rounding"]).toContain(reason);
  for (const { value } of folds) expect(value).toBeCloseTo(BRATU.rate, 7);
});

test("a run that is stopped ends on its last point, and its curve can be drawn", async () => {
  const controller = new AbortController();
  const onPoint = ({ isFold }) => void (isFold && controller.abort());
  const problem = { ...slab("p * exp(u)"), outputs: { rate: { integral: "p" } } };
  const report = await failure(problem, 2, 5, { signal: controller.signal, onPoint });
  const last = report.continuation.at(-1);
  expect([report.reason, report.fields, report.outputs.rate]).toEqual([
    "aborted",
    last.fields,
    expect.closeTo(last.value, 12),
  ]);
  expect(new TextDecoder().decode(curveToSvg(report))).toContain(`>fold at ${Number(BRATU.rate.toPrecision(7))}<`);
});

test.each([
  [{ from: 1, to: 1 }, /two different ends/],
  [{ from: 1 }, /to is missing/],
  [{ from: 1, to: 2, values: [1] }, /not both/],
])("the range %o is refused", async (range, cause) => {
  const error = await solve(slab(1), { continuation: { parameter: "p", ...range } }).catch((caught) => caught);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(cause);
});

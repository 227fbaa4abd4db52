import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../src/common/errors.js";
import { describeFormula, readFormula } from "../../src/formula/compile.js";
import { tangent } from "../../src/formula/derivative.js";
import { Graph, reachable, toProgram } from "../../src/formula/graph.js";
import { Interpreter } from "../../src/formula/interpreter.js";
import { extendableBases } from "../../src/formula/roots.js";
import { Definition } from "../../src/problem/definition.js";
import { checkProblem } from "../../src/problem/schema.js";

/**
 * A vector u and a number p at one point. A state lists each field's value and then its slopes, and the coefficient K
 * is 7.
 */
function pointOf({ u = {}, p = {}, ...rest } = {}, dimension = 2, extras = () => ({})) {
  const axes = [...Array(dimension).keys()];
  const problem = checkProblem({
    mesh: { size: axes.map(() => 1), cells: axes.map(() => 1) },
    equations: { u: { shape: "vector", source: 0, ...u }, p: { source: 0, ...p } },
    coefficients: { K: 7 },
    ...rest,
  });
  const definition = new Definition(problem, { dimension, beyond: [5, 6].slice(dimension - 1) });
  definition.check();
  const graph = new Graph();
  const unknown = (field, k) => graph.leaf("unknown", field * (dimension + 1) + k);
  const scope = definition.scope(graph, {
    position: axes.map((axis) => graph.leaf("data", axis)),
    coefficient: () => graph.constant(7),
    value: (field) => unknown(field, 0),
    gradient: (field) => axes.map((axis) => unknown(field, 1 + axis)),
    ...extras(graph),
  });
  const evaluate = (exprs, state = STATE, position = [0.5, 2, 3]) => {
    const interpreter = new Interpreter(toProgram(exprs));
    interpreter.run(1, definition.inputs.values, (leaf, k, out) => out.fill((leaf === "data" ? position : state)[k]));
    return interpreter.outputs.map((column) => column[0] + 0);
  };
  const entries = (text) => scope.entries(readFormula("f", text));
  return { definition, graph, scope, evaluate, entries, valuesOf: (text, ...at) => evaluate(entries(text), ...at) };
}

/** In 2D, u = [1, 2], grad(u) = [[3, 4], [5, 6]], p = 2 and grad(p) = [-1, 10]. */
const STATE = [1, 3, 4, 2, 5, 6, 2, -1, 10];
const closeTo = (values, digits = 12) => values.map((value) => expect.closeTo(value, digits));
const formulas = { A: "[[1, 2], [3, 4]]", B: "[[2, 0, 1], [1, 3, 0], [0, 1, 4]]" };

test.each([
  ["A * u", [5, 11]],
  ["A * grad(u) - 2 * I", [11, 16, 29, 34]],
  ["transpose(A) / 2", [0.5, 1.5, 1, 2]],
  ["sym(A)", [1, 2.5, 2.5, 4]],
  ["[tr(A), det(A), det(B), inner(A, grad(u)), norm(A)^2]", [5, -2, 25, 50, 30]],
  ["inv(A)", [-2, 1, 1.5, -0.5]],
  ["inv(B) * B", [1, 0, 0, 0, 1, 0, 0, 0, 1]],
  ["outer(u, grad(p))", [-1, 10, -2, 20]],
  ["cross(u, grad(p))", [12]],
  ["cross([1, 2, 3], [4, 5, 7])", [-1, 5, -3]],
  ["[u.y, A.xy, -A.yx^2, B.zy, grad(u).yx, (A * u).x]", [2, 2, -9, 1, 5, 5]],
  ["[grad(u.y), dy(u), 0]", [5, 6, 4, 6, 0, 0]],
  ["if(p > 1, A, 0) + if(p < 1, I, 0)", [1, 2, 3, 4]],
  ["[div(u), dy(u.x), div(p * u), div([x * y, z])]", [9, 4, 37, 2]],
  ["div(p * A)", [19, 37]],
  ["grad(K * p^2 + x * y * z)", [-16, 283]],
  ["div(grad(x^2 * y))", [4]],
  ["[p == 2, p != 2, p == 1, 0/0 == 0/0, 0/0 != 1]", [1, 0, 0, 0, 1]],
  ["[ln(e), pow(p, 3), floor(log10(500 * p)), mod(-7, p + 1), mod(7, -p), floor(-p / 4)]", [1, 8, 3, 2, -1, -1]],
])("%s is %j", (text, expected) => {
  expect(pointOf({ formulas }).valuesOf(text)).toEqual(closeTo(expected));
});

test("in 1D a number is also a vector and a matrix, and y and z have their true values", () => {
  const { valuesOf, definition } = pointOf({ u: { flux: "-det(I + grad(u))" } }, 1);
  expect(definition.fields).toEqual(["u.x", "p"]);
  expect(valuesOf("[u + u.x, div(u), inv(grad(u)).xx, y, z, dx(y)]")).toEqual(closeTo([2, 3, 1 / 3, 5, 6, 0]));
});

test.each([
  ["1 + A", /column 3: "\+" cannot combine a number with a 2 by 2 matrix\. Multiply the number by I/],
  ["u * A", /column 3: .* Write A \* v, or transpose\(A\) \* v/],
  ["A * B", /cannot multiply a 2 by 2 matrix by a 3 by 3 matrix/],
  ["2 * dot(A, u)", /column 5: "dot" takes vectors, not matrices\. Write A \* v/],
  ["A^2", /column 2: .* Use A \* B/],
  ["det(u)", /takes a square matrix, not a vector of 2/],
  ["[u, 1]", /column 1: .* rows of one length/],
  ["1 + u.z", /column 6: ".z" is not a component of a vector of 2\. Choose from ".x", ".y"/],
  ["p.x", /not a component of a number/],
  ["div(p)", /takes a vector of 2/],
  ["grad(A)", /not a matrix/],
  ["1 + div(grad(p))", /column 5: "div" cannot take a formula that holds a derivative/],
  ["grad(p, p)", /takes 1 argument/],
  ["grad(1 + q)", /column 10: unknown name "q"/],
  [`${"dx(".repeat(9)}x${")".repeat(9)}`, /more derivatives than the limit/],
  ["normal", /only in an inflow or a boundary integral/],
  ["random(1)", /only in initial and in coefficients/],
  ["random(x)", /takes a whole number/],
  ["p = 1", /Compare with ==/],
])("%s is refused with its column and what to write", (text, message) => {
  const attempt = () => pointOf({ formulas }).entries(text);
  expect(attempt).toThrow(InputError);
  expect(attempt).toThrow(message);
});

test.each([
  [{ u: { flux: "u" } }, /equations\.u\.flux: "u" is a vector of 2, but must be a 2 by 2 matrix/],
  [{ u: { energy: "u" } }, /equations\.u\.energy: "u" is a vector of 2, but must be a number/],
  [{ u: { boundary: [{ on: "left", component: "z", value: 0 }] } }, /boundary\[1\]\.component: .* no component "z"/],
  [{ p: { boundary: [{ on: "left", component: "x", value: 0 }] } }, /is not a vector/],
  [{ formulas: { a: "dx(b)", b: "2 * a" } }, /cycle: b -> a -> b/],
  [{ outputs: { p: "2 * p" } }, /outputs\.p: the name is already taken in equations/],
  [{ outputs: { q: { integral: "normal" } } }, /outputs\.q\.integral, column 1: "normal"/],
  [{ mesh: { size: [1, 1], cells: [1, 1], periodic: ["z"] } }, /mesh is periodic along an axis/],
  [{ mesh: { size: [1, 1], cells: [1, 1], periodic: true } }, /mesh\.periodic must be a list of axes/],
])("%j is refused", (problem, message) => {
  expect(() => pointOf(problem)).toThrow(message);
});

test("a problem's own names win over the built-in ones", () => {
  const { valuesOf } = pointOf({
    parameters: { I: 3, e: 4, tr: 5, cellsize: 6 },
    formulas: { normal: "I * e", floor: "tr" },
    tables: { div: { x: [0, 1], y: [0, 10] }, erf: { x: [0, 1], y: [1, 2] } },
  });
  expect(valuesOf("[normal, floor, cellsize, div(p), erf(p), dx(div(p) * I)]")).toEqual([12, 5, 6, 20, 3, -30]);
});

test("a vector's rules, first guess and outputs are given by component", () => {
  const boundary = [
    { on: "left", value: 3 },
    { on: "top", component: "y", value: "x" },
    { on: "right", inflow: "-5 * normal * cellsize" },
  ];
  const outputs = { s: "grad(u)", force: { integral: "p * normal", on: "top" }, A: "A.xx" };
  const given = { u: { boundary, initial: "[random(4), y]", order: 2 }, p: { mean: 0 }, outputs, formulas };
  const { definition, scope, evaluate } = pointOf(given, 2, (g) => ({
    normal: () => [g.zero, g.one],
    cellsize: () => g.constant(2),
    random: (seed) => g.constant(1 / seed),
  }));
  const numbers = ({ initial, rules }) => [initial, ...rules.map(({ formula }) => formula)].map((f) => scope.number(f));
  expect(definition.equations.map((equation) => evaluate(numbers(equation)))).toEqual([
    [0.25, 3, 0],
    [2, 3, 0.5, -10],
    [0],
  ]);
  expect(definition.unknowns).toMatchObject([
    { fields: [0, 1], order: 2 },
    { fields: [2], order: 1, mean: 0 },
  ]);
  expect(definition.outputs.flatMap(({ components }) => components).join()).toBe(
    "s.xx,s.xy,s.yx,s.yy,force.x,force.y,A",
  );
});

test("derivatives are exact where the point's expressions coincide, and tangential on a shell", () => {
  const { valuesOf } = pointOf({}, 2, (g) => ({
    position: [g.one, g.one],
    value: () => g.one,
    tangential: ([along]) => [along, g.zero],
  }));
  expect(valuesOf("grad(u.x * p^2 + 3 * x + y)")).toEqual([4, 24]);
});

test("atan2 has its value and its slopes all the way round", () => {
  const { valuesOf } = pointOf();
  for (let k = -7; k <= 8; k++) {
    const at = [Math.cos((k * Math.PI) / 8), Math.sin((k * Math.PI) / 8)].map((x) => Number(x.toFixed(14)));
    expect(valuesOf("[[atan2(y, x), 0], grad(atan2(y, x))]", STATE, at)).toEqual(
      closeTo([(k * Math.PI) / 8, 0, -at[1], at[0]]),
    );
  }
  expect(valuesOf("atan2(y, x)", STATE, [0, 0])).toEqual([0]);
});

// From the C library.
test.each([
  [1e-20, 1.1283791670955125e-20, 1],
  [-0.3, -0.3286267594591274, 1.3286267594591274],
  [0.4999, 0.5204119951613866, 0.4795880048386134],
  [0.5, 0.5204998778130465, 0.4795001221869535],
  [1.7, 0.9837904585907745, 0.016209541409225436],
  [-2.5, -0.999593047982555, 1.999593047982555],
  [6, 1, 2.1519736712498916e-17],
  [26, 1, 5.663192408856143e-296],
])("erf and erfc of %d are right to rounding", (x, ...expected) => {
  for (const [k, value] of pointOf().valuesOf("[erf(x), erfc(x)]", STATE, [x]).entries())
    expect(Math.abs(value / expected[k] - 1)).toBeLessThan(4 * Number.EPSILON);
});

const solid = { F: "I + grad(u)", W: "2 * (inner(F, F) - 3) - 4 * log(det(F)) + 3 * log(det(F))^2" };
const termsOf = ({ definition, scope }, fields, dimension) =>
  definition.equations
    .slice(0, fields)
    .flatMap(({ flux, source }) => [scope.number(source), ...scope.vector(flux, dimension)]);

describe.each([
  "W + p * dot(u, [x, y, 1])",
  "tr(inv(transpose(F) * F)) * det(F)^(2/3) + norm(u)^3",
  "if(u.x > 0, u.x * log(u.x) * W, max(div(u), u.y)^2) + min(W, 1 + if(u.z < 0, sqrt(-u.z), u.z))",
  "k(div(u)) * atanh(u.x) + asin(u.y) * erfc(u.z) + acosh(2 + u.x) * log1p(u.y) + atan2(u.x, 1 + u.z) + asinh(acos(u.z))",
])("%s", (energy) => {
  const tables = { k: { x: [-0.2, 0, 0.1, 0.3], y: [1, 3, 2, 2.5] } };
  // Never zero, and never alike, so that no kink is met.
  const states = fc
    .array(fc.integer({ min: -20, max: 20 }), { minLength: 16, maxLength: 16 })
    .map((whole) => whole.map((n, k) => n / 100 + Math.sqrt(k + 2) / 1000));
  const h = 1e-6;

  test("as an energy gives minus its finite differences", () => {
    const point = pointOf({ u: { energy }, formulas: solid, tables }, 3);
    const [terms, entries] = [termsOf(point, 3, 3), point.entries(energy)];
    const property = fc.property(states, (state) => {
      const moved = (k, by) => point.evaluate(entries, state.with(k, state[k] + by))[0];
      expect(point.evaluate(terms, state)).toEqual(
        closeTo(
          terms.map((_, k) => (moved(k, -h) - moved(k, h)) / (2 * h)),
          5,
        ),
      );
    });
    fc.assert(property, { seed: 1, numRuns: 10 });
  });
});

test("grad of a formula agrees with finite differences along linear fields", () => {
  const text = "if(p > 0, p * log(p), p^2) * sin(x * y) + norm(u) * exp(-u.x * K / 9) / (1 + y^2)";
  const { valuesOf } = pointOf();
  const number = fc.integer({ min: -20, max: 20 }).map((n) => n / 10 + 0.013);
  const property = fc.property(fc.array(number, { minLength: 11, maxLength: 11 }), ([x, y, ...state]) => {
    const moved = (axis, by) => {
      const there = state.map((value, k) => (k % 3 === 0 ? value + by * state[k + 1 + axis] : value));
      return valuesOf(text, there, axis === 0 ? [x + by, y] : [x, y + by])[0];
    };
    const expected = [0, 1].map((axis) => (moved(axis, 1e-6) - moved(axis, -1e-6)) / 2e-6);
    expect(valuesOf(`grad(${text})`, state, [x, y])).toEqual(closeTo(expected, 5));
  });
  fc.assert(property, { seed: 2, numRuns: 30 });
});

test("a flux and a source beside an energy are added, and messages name both", () => {
  const point = pointOf({ u: { energy: "dot(u, u) + div(u)", flux: "p * I", source: "[0, 1]" } });
  expect(point.evaluate(termsOf(point, 2, 2))).toEqual([-2, 1, 0, -3, 0, 1]);
  expect(describeFormula(point.definition.equations[1].flux)).toMatch(/flux = "p \* I" with .*energy = /);
});

test("the stress of a solid is compact, and undefined in an inverted element", () => {
  const point = pointOf({ u: { energy: "inner(F, F) - 2 * log(det(F))" }, formulas: solid }, 3);
  const terms = termsOf(point, 3, 3);
  const inverted = Array(16).fill(0).with(1, -3);
  expect(reachable(terms).length).toBeLessThan(100);
  expect(point.evaluate(terms, inverted)[1]).toBeNaN();
});

test.each(["norm(grad(p))^2 / 2", "norm(grad(p))^m / m", "abs(dx(p))^2 / 2"])("%s is stiff at rest", (energy) => {
  const { definition, scope, graph, evaluate } = pointOf({ p: { energy }, parameters: { m: 2 } });
  const flux = scope.vector(definition.equations[2].flux, 2);
  const slopes = tangent(graph, flux, new Map([[graph.leaf("unknown", 7), graph.one]]));
  expect(evaluate(slopes, Array(9).fill(0))).toEqual([-1, 0]);
});

test("roots within derivatives can still be extended below zero", () => {
  const { definition, scope, entries, evaluate } = pointOf({ p: { energy: "p^1.5" } });
  const exprs = [scope.number(definition.equations[2].source), ...entries("grad(sqrt(p))")];
  const negative = STATE.with(6, -1);
  expect(evaluate(exprs, negative)).toEqual([NaN, NaN, NaN]);
  expect(
    evaluate(
      extendableBases(exprs).map(({ args }) => args[0]),
      negative,
    ),
  ).toEqual([-1]);
  definition.inputs.values[definition.inputs.strictIndex] = 0;
  expect(evaluate(exprs, negative)).toEqual([0, 0, 0]);
});

// SciPy 1.10's PchipInterpolator and its derivative, at these shares of the way.
const SHARES = [0, 0.1, 0.2, 0.4, 0.59, 0.9, 1];
// biome-ignore format: a row per curve
test.each([
  [[300, 600, 900], [52, 41, 29], [52, 49.879304347826, 47.717913043478, 43.277217391304, 38.916431130435, 31.480695652174, 29], [-0.035, -0.035686956521739, -0.03635652173913, -0.03764347826087, -0.038906, -0.041020289855072, -0.041666666666667]],
  [[0, 1, 1.5, 4, 4.2, 7], [0, 1, -6, -6, 2, 2.1], [0, 0.973, -5.272, -6, -0.25696590339296, 2.097537293164, 2.1], [3, 0.27, -13.44, 0, 54.596740765502, 0.0088397781810368, 0]],
  [[1, 3], [2, -1], [2, 1.7, 1.4, 0.8, 0.23, -0.7, -1], Array(7).fill(-1.5)],
  [[0, 3, 4, 6], [0, 1, 9, 3], [0, 0.031433070866142, 0.13429921259843, 0.60573228346457, 5.5653487874016, 6.942, 3], [0, 0.10834645669291, 0.23811023622047, 0.56188976377953, 11.707615748031, -4.41, -9]],
])("a table at %j is SciPy's curve, and straight beyond", (x, y, values, slopes) => {
  const { valuesOf } = pointOf({ tables: { k: { x, y } } });
  const at = (place) => valuesOf("[k(x), dx(k(x))]", STATE, [place]);
  for (const [k, share] of SHARES.entries())
    expect(at(x[0] + share * (x.at(-1) - x[0]))).toEqual(closeTo([values[k], slopes[k]], 10));
  expect(at(x[0] - 10)).toEqual(closeTo([y[0] - 10 * slopes[0], slopes[0]], 10));
  expect(at(x.at(-1) + 10)).toEqual(closeTo([y.at(-1) + 10 * slopes[6], slopes[6]], 10));
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/common/errors.js";
import { readFormula, Scope } from "../../src/formula/compile.js";
import { jacobian } from "../../src/formula/derivative.js";
import { Graph, toProgram } from "../../src/formula/graph.js";
import { Interpreter } from "../../src/formula/interpreter.js";

/** A function of the unknowns u and v that gives the formula's value and its two derivatives. grad(u) is [u, v]. */
function compile(text, formulas = {}) {
  const graph = new Graph();
  const [u, v] = [0, 1].map((k) => graph.leaf("unknown", k));
  const scope = new Scope(graph, {
    values: new Map([
      ["u", () => u],
      ["v", () => v],
      ["three", () => graph.leaf("uniform", 0)],
    ]),
    gradients: new Map([["u", () => [u, v]]]),
    geometry: { dimension: 2, coordinates: new Map(), vectors: new Map() },
    formulas: new Map(Object.entries(formulas).map(([name, body]) => [name, readFormula(name, body)])),
  });
  const value = scope.number(readFormula("f", text));
  const interpreter = new Interpreter(toProgram([value, ...jacobian(graph, [value], 2)]));
  return (...at) => {
    interpreter.run(1, Float64Array.of(3), (_, index, out) => out.fill(at[index]));
    return interpreter.outputs.map((column) => column[0] + 0);
  };
}

test.each([
  ["1 + u * v", 7],
  ["-u^2", -4],
  ["u^v^2", 512],
  ["u^-1 * 4", 2],
  ["12 / u / v", 2],
  ["10 - u - v", 5],
  ["u - -v", 5],
  ["u ** v \u2212 1 × 2", 6],
  ["u + 2 < v + 2", 1],
  ["u < v or v < u and u > 5", 1],
  ["(u and v) + (0 or v)", 2],
  ["(u <= 2) + (u >= 2) + (u < 2) + (u > 2)", 2],
  ["min(v, u, 7) + max(-1, u, v)", 5],
  ["dot(grad(u) + [1, 1], [u, -1] / 2) + dy(u)", 4],
  ["norm(if(u > 1, [v, 4], [0, 0]))", 5],
  ["(-u)^three", -8],
  ["1.5d1 + .5 + 2.E-1 * 5", 16.5],
])("%s is %d at u = 2, v = 3", (text, value) => {
  expect(compile(text)(2, 3)[0]).toBeCloseTo(value, 12);
});

test.each([
  ["norm(grad(u)) * u", 0],
  ["sqrt(u * u) * u", 0],
  ["abs(u)^1.5 + u", 1],
  ["norm(grad(u))^0.7 * dx(u)", 0],
  ["dot(grad(u), grad(u))^1.25", 0],
  ["u / (1 + sqrt(1 + 4 * norm(grad(u))))", 0.5],
  ["max(u, 0)^three", 0],
  ["u^(three - 2)", 1],
  ["(u - 2)^three", 12],
  ["(u - 1)^-2", 2],
  ["if(u > 0, u * log(u), 2 * u)", 2],
])("%s has the finite slope %d at zero", (text, slope) => {
  expect(compile(text)(0, 0).slice(1)).toEqual([slope, 0]);
});

/** Random formulas that are defined everywhere, each with the same function in JavaScript. */
const { tree } = fc.letrec((tie) => {
  const leaf = fc.constantFrom(
    ["u", (u) => u],
    ["v", (_, v) => v],
    ["three", () => 3],
    ...[0, 1, -1, 0.5].map((number) => [`(${number})`, () => number]),
  );
  const forms = [
    ["-A", (a) => -a],
    ["A + B", (a, b) => a + b],
    ["A - B", (a, b) => a - b],
    ["A * B", (a, b) => a * b],
    ["A / (-2 - sin(B))", (a, b) => a / (-2 - Math.sin(b))],
    ["tanh(A)^3", (a) => Math.tanh(a) ** 3],
    ["(2 + cos(A))^sin(B)", (a, b) => (2 + Math.cos(a)) ** Math.sin(b)],
    ["(1 + A^2)^-2", (a) => (1 + a * a) ** -2],
    ["log(1 + A * A)", (a) => Math.log(1 + a * a)],
    ["sqrt(A * A) * abs(B)", (a, b) => Math.abs(a * b)],
    ["norm([A, B, 1])", (a, b) => Math.hypot(a, b, 1)],
    ["min(A, B) + 2 * max(A, B)", (a, b) => Math.min(a, b) + 2 * Math.max(a, b)],
    ["if(u < v, A, B * sign(u))", (a, b, u, v) => (u < v ? a : b * Math.sign(u))],
    ...["exp", "tan", "sinh", "cosh"].map((name) => [`${name}(sin(A))`, (a) => Math[name](Math.sin(a))]),
  ];
  const branch = fc
    .tuple(fc.constantFrom(...forms), tie("tree"), tie("tree"))
    .map(([[form, apply], [textA, a], [textB, b]]) => [
      `(${form.replace(/[AB]/g, (slot) => (slot === "A" ? textA : textB))})`,
      (u, v) => apply(a(u, v), b(u, v), u, v),
    ]);
  return { tree: fc.oneof({ maxDepth: 4 }, leaf, { arbitrary: branch, weight: 5 }) };
});

test("simplified formulas keep their values, and their derivatives agree with finite differences", () => {
  const coordinate = (offset) => fc.integer({ min: -15, max: 15 }).map((k) => k / 10 + offset);
  const property = fc.property(tree, coordinate(0.0317), coordinate(0.0731), ([text, f], u, v) => {
    const h = 1e-6;
    const expected = [f(u, v), (f(u + h, v) - f(u - h, v)) / (2 * h), (f(u, v + h) - f(u, v - h)) / (2 * h)];
    const size = Math.max(1, ...expected.map(Math.abs));
    for (const [k, actual] of compile(text)(u, v).entries())
      expect(Math.abs(actual - expected[k]) / size).toBeLessThan(k ? 1e-6 : 1e-12);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("a mutated formula compiles or is refused with an InputError", () => {
  const pieces = [
    ..."()[],+-*/^<>=.e \0\u{1f600}",
    "",
    "grad(",
    "dx",
    " and ",
    "1e999",
    "[u, v]",
    "if(",
    "__proto__",
    "norm",
  ];
  const edit = fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom(...pieces));
  const seed = fc.oneof(
    tree.map(([text]) => text),
    fc.constant("dot(-grad(u), [dx(u), 2]) + if(u < 1 and v, 1, 2)"),
  );
  const outcomes = new Set();
  const property = fc.property(seed, fc.array(edit, { minLength: 1, maxLength: 3 }), (original, edits) => {
    const text = edits.reduce(
      (s, [at, cut, piece]) => s.slice(0, at % (s.length + 1)) + piece + s.slice((at % (s.length + 1)) + cut),
      original,
    );
    try {
      expect(compile(text)(0.3, 0.7)).toHaveLength(3);
      outcomes.add("compiled");
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      outcomes.add("refused");
    }
  });
  fc.assert(property, { seed: 2, numRuns: 5000 });
  expect(outcomes.size).toBe(2);
});

test.each([
  ["2 u", /column 3: an operator is missing/],
  ["(1 + u", /column 1: this "\(" is never closed/],
  ["1 + thre", /column 5: unknown name "thre"\. Did you mean "three"/],
  ["sqr(u)", /Did you mean "sqrt"/],
  ["0 < u < 1", /do not chain/],
  ["1,5", /decimals with a point/],
  ["grad(u)", /is a vector of 2, but must be a number/],
  ["grad(u) * grad(u)", /Use dot/],
  ["dx(2 * dx(u))", /holds a derivative/],
  ["dz(u)", /no meaning in 2D/],
  ["if(u, 1)", /takes 3 argument/],
  ["ping", /ping -> pong -> ping/],
])("%s is refused with its cause", (text, message) => {
  expect(() => compile(text, { ping: "pong", pong: "ping" })).toThrow(message);
});

test("size is bounded by the stated limits, not by the call stack", () => {
  expect(compile(Array(20_000).fill("u").join("+"))(1, 0)).toEqual([20_000, 20_000, 0]);
  expect(() => compile(`${"(".repeat(5000)}u${")".repeat(5000)}`)).toThrow(/nested deeper than the limit/);
  expect(() => compile(`${"-".repeat(5000)}u`)).toThrow(/nested deeper than the limit/);
});

import { describe, expect, onTestFinished, test } from "vitest";
import { openGpu } from "../../src/backends/webgpu/device/adapters.js";
import { Queue, whole } from "../../src/backends/webgpu/device/queue.js";
import { Formulas, formulaKernel } from "../../src/backends/webgpu/states/formulas.js";
import { selfTest } from "../../src/backends/webgpu/two-float/self-test.js";
import { Unknowns } from "../../src/backends/webgpu/unknowns.js";
import { bernoulli } from "../../src/formula/bernoulli.js";
import { erfc } from "../../src/formula/error-function.js";
import { OPERATION_NAMES, OPERATIONS } from "../../src/formula/operations.js";
import { Layout } from "../../src/problem/layout.js";
import { noise } from "../support/problems.js";
import { platform } from "./networks.js";

const EVERY_OPERATION = [{ steps: OPERATION_NAMES.map((op) => ({ op })) }];
const COUNT = 500;
const random = noise(7);
/** To 47 bits, which two floats hold exactly. */
const rounded = (x) => {
  const unit = 2 ** (Math.floor(Math.log2(Math.abs(x))) - 46);
  return Math.round(x / unit) * unit;
};
const between = (low, high) => () => rounded(low + ((high - low) * (1 + random())) / 2);
const anySize = (decades) => () => rounded((1.5 + random() / 2) * 10 ** (decades * random()));

/** A formula, its value, its operands, and the size that its error is relative to where that is not the value's. */
const CASES = [
  ["a + b", (a, b) => a + b, anySize(300), anySize(300)],
  ["a - b", (a, b) => a - b, between(1e4, 1e4 + 1e-6), between(1e4, 1e4 + 1e-6)],
  ["a * b", (a, b) => a * b, anySize(150), anySize(150)],
  ["a / b", (a, b) => a / b, anySize(150), anySize(150)],
  ["sqrt(a)", Math.sqrt, anySize(300)],
  ["exp(a)", Math.exp, between(-700, 700), undefined, (a) => Math.exp(a) * (1 + Math.abs(a))],
  ["log(a)", Math.log, anySize(300)],
  ["log(a)", Math.log, between(0.999, 1.001)],
  ["a^b", Math.pow, between(0.1, 10), between(-3, 3), (a, b) => 8 * a ** b],
  ["sin(a)", Math.sin, between(-40, 40), undefined, (a) => Math.abs(a)],
  ["cos(a)", Math.cos, between(-40, 40), undefined, (a) => 1 + Math.abs(a)],
  ["tan(a)", Math.tan, between(-1.2, 1.2)],
  ["sinh(a)", Math.sinh, between(-1e-3, 1e-3)],
  ["cosh(a)", Math.cosh, between(-3, 3)],
  ["tanh(a)", Math.tanh, between(-50, 50)],
  ...["atan", "asinh", "erf"].map((name) => [`${name}(a)`, OPERATIONS[name].evaluate, anySize(30)]),
  ...["atan", "asinh", "erf", "erfc", "expm1"].map((name) => [`${name}(a)`, OPERATIONS[name].evaluate, between(-3, 2)]),
  ...["asin", "acos", "atanh", "log1p"].map((name) => [`${name}(a)`, Math[name], between(-1, 1)]),
  ...["asin", "atanh", "log1p", "expm1"].map((name) => [`${name}(a)`, Math[name], between(-1e-9, 1e-9)]),
  ["erfc(a)", erfc, between(2, 26), undefined, (a) => a * a * erfc(a)],
  ["bernoulli(a)", bernoulli, between(-3, 3)],
  ["bernoulli(-a)", (a) => bernoulli(-a), anySize(300)],
  ["bernoulli(a)", bernoulli, between(3, 700), undefined, (a) => a * bernoulli(a)],
  ["acosh(a)", Math.acosh, between(1, 1.001)],
  ["log10(a)", Math.log10, anySize(300)],
  ["floor(a)", Math.floor, anySize(20)],
  ["floor(-a)", (a) => Math.floor(-a), between(3 - 1e-11, 3 + 1e-11)],
  [
    "if(a < b, max(a, 0), min(abs(a), sign(b)))",
    (a, b) => (a < b ? Math.max(a, 0) : Math.min(Math.abs(a), Math.sign(b))),
    between(-2, 2),
    between(-2, 2),
  ],
];

describe.each(["llvmpipe", "swiftshader"])("two floats on %s", (adapter) => {
  async function open() {
    const gpu = await openGpu(platform, { adapter });
    const queue = new Queue(gpu, gpu.limits);
    onTestFinished(() => queue.dispose());
    return queue;
  }

  async function evaluate(formula, a, b) {
    const queue = await open();
    const unknowns = new Unknowns(queue, { layout: new Layout(a.length, 1), fixed: new Uint8Array(a.length) });
    const [first, second, out] = [a, b, a].map((values) => queue.upload(Float64Array.from(values), "numbers"));
    const kernel = await formulaKernel(queue, "map", EVERY_OPERATION);
    new Formulas(queue, unknowns).map(kernel, formula, { a: () => first, b: () => second }, out);
    return queue.fetch([whole(out, 2 * a.length)], (bytes) => [...new Float64Array(bytes)])();
  }

  test.each(CASES)("%s has 43 bits", async (formula, exact, first, second = first, size = exact) => {
    const [a, b] = [first, second].map((draw) => Array.from({ length: COUNT }, draw));
    const errors = (await evaluate(formula, a, b)).map((x, k) =>
      Math.abs((x - exact(a[k], b[k])) / (size(a[k], b[k]) || 1)),
    );
    expect(Math.max(...errors)).toBeLessThan(2 ** -43);
  });

  test.each([
    ["a / b", [1, -1, 0, 1], [0, 0, 0, Infinity], [Infinity, -Infinity, NaN, 0]],
    ["a * b", [1e200, 1e-200, NaN], [1e200, 1e-200, 0], [Infinity, 0, NaN]],
    ["sqrt(a) + log(b)", [-1, 0, 0, 4], [1, -1, 0, 1], [NaN, NaN, -Infinity, 2]],
    ["a^b", [-2, -2, 0, 0], [0.5, 0, 2, -1], [NaN, 1, 0, Infinity]],
    ["asin(a) + acosh(b)", [1.5, 0, 0, 0], [1, 0.5, -3, 1], [NaN, NaN, NaN, 0]],
    ["atanh(a) + log1p(b)", [1, -2, 0, 0], [0, 0, -1, -2], [Infinity, NaN, -Infinity, NaN]],
    ["erf(a) + floor(b)", [Infinity, -1e9, NaN, 0], [0, -1e-200, 0, NaN], [1, -2, NaN, NaN]],
    ["bernoulli(a) + b", [0, 1e30, Infinity, NaN], [0, 0, 0, 0], [1, 0, 0, NaN]],
    ["if(a > 0, log(a), b)", [-1, 1], [3, NaN], [3, 0]],
  ])("%s is infinite and undefined where float64 is", async (formula, a, b, expected) => {
    expect(await evaluate(formula, a, b)).toEqual(expected);
  });

  test("an operand that is passed on keeps all of its bits", async () => {
    expect(await evaluate("if(a > 1, a, b)", [Math.PI, 0.1], [0.3, 0.7])).toEqual([Math.PI, 0.7]);
  });

  test("the self-test passes", async () => {
    expect(await selfTest(await open(), EVERY_OPERATION)).toBeUndefined();
  });
});

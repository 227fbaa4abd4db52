import { isElementary, OPERATION_NAMES, OPERATIONS, type Operation } from "../../../formula/operations.js";
import type { Program } from "../../../formula/program.js";
import { Layout } from "../../../problem/layout.js";
import type { Kernel } from "../device/gpu.js";
import { type Pending, type Queue, whole } from "../device/queue.js";
import { Formulas, formulaKernel } from "../states/formulas.js";
import { Unknowns } from "../unknowns.js";

const SAMPLES = 128;
/** Sound arithmetic errs by about 2^-46, and one float by 2^-24. */
const ALLOWED = 2 ** -42;

/** A formula in a, b and `near`, its value, and the least size that its error is relative to. */
type Case = readonly [formula: string, expected: (a: number, b: number, near: number) => number, size: number];

const ARITHMETIC: readonly Case[] = [
  ["a + b", (a, b) => a + b, 0],
  ["a - near", (a, _, near) => a - near, 0],
  ["a * b", (a, b) => a * b, 0],
  ["a * b + near", (a, b, near) => a * b + near, 0],
  ["a / b", (a, b) => a / b, 0],
  ["sqrt(a)", Math.sqrt, 0],
];

function functionCases(programs: readonly Program[]): Case[] {
  const isCalled = (op: Operation): boolean => programs.some(({ steps }) => steps.some((step) => step.op === op));
  return OPERATION_NAMES.filter((op) => (op === "pow" || isElementary(op)) && isCalled(op)).map((op) => [
    op === "pow" ? "a^b" : `${op}(a)`,
    (a, b) => OPERATIONS[op].evaluate(a, b, 0),
    1,
  ]);
}

/** Spread over 1/4 to 5/4, with 47 bits after the point, which two floats hold exactly. */
function spread(step: number): Float64Array {
  return new Float64Array(SAMPLES).map((_, k) => Math.round((0.25 + (((k + 1) * step) % 1)) * 2 ** 47) / 2 ** 47);
}

async function firstFailure(queue: Queue, kernel: Kernel, cases: readonly Case[]): Promise<string | undefined> {
  const unknowns = new Unknowns(queue, { layout: new Layout(SAMPLES, 1), fixed: new Uint8Array(SAMPLES) });
  const formulas = new Formulas(queue, unknowns);
  const [a, b] = [Math.SQRT2, Math.E].map(spread);
  const near = a.map((value, k) => value + Math.round(b[k] * 2 ** (k % 40) + 1) / 2 ** 47);
  const [first, second, third] = [a, b, near].map((values) => queue.upload(values, "the self-test"));
  const out = queue.allocate(2 * SAMPLES, "the self-test");
  const results = cases.map(([formula]): Pending<Float64Array> => {
    formulas.map(kernel, formula, { a: () => first, b: () => second, near: () => third }, out);
    return queue.fetch([whole(out)], (bytes) => new Float64Array(bytes));
  });
  for (const [index, [formula, expected, size]] of cases.entries()) {
    const isRight = (actual: number, k: number): boolean => {
      const wanted = expected(a[k], b[k], near[k]);
      if (!Number.isFinite(wanted)) return Object.is(actual, wanted);
      return Math.abs(actual - wanted) <= ALLOWED * Math.max(Math.abs(wanted), size);
    };
    if (!(await results[index]()).every(isRight)) return formula;
  }
  return undefined;
}

/** By kernel, and so by device and functions. */
const failures = new WeakMap<Kernel, string | undefined>();

/**
 * Holds the device's two-float arithmetic, and the functions that the programs call, against the host's float64.
 * Returns the first formula that it gets wrong. A compiler or a device may take liberties that WGSL does not rule out.
 */
export async function selfTest(queue: Queue, programs: readonly Program[]): Promise<string | undefined> {
  const kernel = await queue.compiled(formulaKernel(queue, "map", programs));
  if (!failures.has(kernel))
    failures.set(kernel, await firstFailure(queue, kernel, [...ARITHMETIC, ...functionCases(programs)]));
  return failures.get(kernel);
}

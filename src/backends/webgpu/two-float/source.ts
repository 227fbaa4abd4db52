import { ERF_SERIES, ERFC_FIT } from "../../../formula/error-function.js";
import { isElementary, OPERATION_NAMES, OPERATIONS, type Operation } from "../../../formula/operations.js";
import type { Program } from "../../../formula/program.js";
import {
  float64,
  machine,
  sealed,
  twoFloat,
  twoFloatFunctions,
  twoFloatSpecialFunctions,
} from "../../../generated/shaders.js";
import { constants, roundUp } from "../wgsl.js";
import { CODES, isMultiplyAdd, opcodeOf } from "./listing.js";

function parts(value: number): string {
  const high = Math.fround(value);
  return `vec2f(${high}f, ${Math.fround(value - high)}f)`;
}

function table(name: string, length: number, entry: (k: number) => number): string {
  return `const ${name} = array(${Array.from({ length }, (_, k) => parts(entry(k))).join(", ")});\n`;
}

/** Horner's rule, written out. The coefficients from `exact` on add so little that one float does for them. */
function polynomial(name: string, coefficients: readonly number[], exact: number): string {
  const tail = coefficients.slice(exact).reduceRight((sum, next) => `${Math.fround(next)}f + x.x * (${sum})`, "0");
  const steps = coefficients.slice(0, exact).map((next) => `sum = horner(sum, x, ${parts(next)});\n`);
  return `fn ${name}(x: vec2f) -> vec2f {\nvar sum = vec2f(${tail}, 0);\n${steps.reverse().join("")}return sum;\n}\n`;
}

const factorial = (k: number): number => (k === 0 ? 1 : k * factorial(k - 1));

/** The arithmetic of two-float.wgsl. A kernel that has it must have `parameters.zero`. */
export const ARITHMETIC: string = sealed + float64 + twoFloat;

const FUNCTIONS = [
  `const LN2 = ${parts(Math.LN2)};\nconst HALF_PI = ${parts(Math.PI / 2)};\n`,
  table("OVER_FACTORIAL", 17, (k) => 1 / factorial(k)),
  table("OVER_ODD", 9, (k) => 1 / (2 * k + 1)),
  twoFloatFunctions,
].join("");

const ATAN_SERIES = Array.from({ length: 18 }, (_, k) => (-1) ** k / (2 * k + 1));
/** (B'(s) + 1/2) / s in powers of s^2, for s below 1/2. */
const BERNOULLI_SERIES = [1 / 6, -1 / 180, 1 / 5040, -1 / 151200, 1 / 4790016, -691 / 108972864000, 1 / 5337446400];

const SPECIAL_FUNCTIONS = [
  `const LOG10E = ${parts(Math.LOG10E)};\n`,
  polynomial("atanSeries", ATAN_SERIES, 9),
  polynomial("erfSeries", ERF_SERIES, 6),
  polynomial("erfcFit", ERFC_FIT, 19),
  polynomial("bernoulliSeries", BERNOULLI_SERIES, 4),
  twoFloatSpecialFunctions,
].join("");

/** A software compiler's time grows with the square of the registers. */
const REGISTER_STEP = 32;

/**
 * machine.wgsl, with room for that many registers and with the functions that the programs call. Both are rounded, so
 * that most equations share a kernel.
 */
export function machineSource(registers: number, programs: readonly Program[]): string {
  const isFunction = (op: Operation): boolean => op === "pow" || isElementary(op);
  const isCalled = (op: Operation): boolean => programs.some(({ steps }) => steps.some((step) => step.op === op));
  const operations = OPERATION_NAMES.filter(
    (op) => !isMultiplyAdd(op) && (isCalled(op) || !(isFunction(op) || op === "entry")),
  );
  const call = (op: Operation): string =>
    op === "entry" ? "listEntry(list, a)" : `${op}Two(${["a", "b", "c"].slice(0, OPERATIONS[op].operands).join(", ")})`;
  return [
    ARITHMETIC,
    operations.some(isFunction) ? FUNCTIONS : "",
    operations.some((op) => SPECIAL_FUNCTIONS.includes(`fn ${op}Two(`)) ? SPECIAL_FUNCTIONS : "",
    constants({ ...CODES, registers: roundUp(registers, REGISTER_STEP) }),
    machine,
    "fn apply(operation: u32, list: u32, a: TwoFloat, b: TwoFloat, c: TwoFloat) -> TwoFloat {",
    "var result = UNDEFINED;",
    "switch operation {",
    ...operations.map((op) => `case ${opcodeOf(op)}: { result = ${call(op)}; }`),
    "default: {}}",
    "return result;",
    "}",
  ].join("\n");
}

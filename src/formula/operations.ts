import { bernoulli, bernoulliSlope } from "./bernoulli.js";
import { erf, erfc } from "./error-function.js";
import type { Expr, Graph } from "./graph.js";

/** All that an operation means. Every target's code for it must agree with `evaluate`. */
interface Meaning {
  readonly operands: 1 | 2 | 3;
  evaluate(a: number, b: number, c: number): number;
  /** The derivative of `result`, given the derivatives of its operands. */
  derivative(g: Graph, result: Expr, slopes: readonly Expr[]): Expr;
  /** Whether the result cannot be negative, given which operands cannot. */
  isNonNegative(operands: readonly boolean[]): boolean;
  /** Whether formulas call it by its name. */
  readonly named?: boolean;
  /** Where a function of one number is defined, if not everywhere. */
  readonly domain?: readonly [number, number];
}

interface Traits extends Pick<Meaning, "named" | "domain"> {
  readonly nonNegative?: "always" | "if all are" | "if any is" | "if the first is";
}

const SIGN_RULES: Readonly<Record<NonNullable<Traits["nonNegative"]>, Meaning["isNonNegative"]>> = {
  always: () => true,
  "if all are": (operands) => operands.every(Boolean),
  "if any is": (operands) => operands.some(Boolean),
  "if the first is": (operands) => operands[0],
};

function operation<Count extends Meaning["operands"]>(
  operands: Count,
  evaluate: Meaning["evaluate"],
  derivative: Meaning["derivative"],
  { nonNegative, ...traits }: Traits = {},
): Meaning & { readonly operands: Count } {
  const isNonNegative = nonNegative ? SIGN_RULES[nonNegative] : (): boolean => false;
  return { operands, evaluate, derivative, isNonNegative, ...traits };
}

/** A function of one number, which each target calls by name. `slope` is f'(a), given a and f(a). */
function elementary(
  evaluate: (a: number) => number,
  slope: (g: Graph, a: Expr, f: Expr) => Expr,
  traits: Traits = {},
): Meaning & { readonly operands: 1; readonly elementary: true } {
  const derivative: Meaning["derivative"] = (g, f, [da]) => g.mul(slope(g, f.args[0], f), da);
  return { ...operation(1, evaluate, derivative, { named: true, ...traits }), elementary: true };
}

const flat: Meaning["derivative"] = (g) => g.zero;

const productRule: Meaning["derivative"] = (g, { args: [a, b] }, [da, db]) =>
  a === b ? g.mul(g.scale(2, a), da) : g.add(g.mul(da, b), g.mul(a, db));

const quotientRule: Meaning["derivative"] = (g, result, [da, db]) =>
  g.mul(g.apply(result.op as "div" | "ratio", g.one, result.args[1]), g.sub(da, g.mul(result, db)));

const powerRule: Meaning["derivative"] = (g, result, [da, db]) => {
  const [a, b] = result.args;
  const exponentIsOne = g.apply("lessEqual", g.apply("abs", g.sub(b, g.one)), g.zero);
  const byBase = g.select(exponentIsOne, g.one, g.mul(b, g.apply("ratio", result, a)));
  const byExponent = g.select(g.apply("less", g.zero, a), g.mul(result, g.apply("log", a)), g.zero);
  return g.add(g.mul(byBase, da), g.mul(byExponent, db));
};

const POSITIVE = [0, Number.POSITIVE_INFINITY] as const;
const UNIT = [-1, 1] as const;

const oneLessSquare = (g: Graph, a: Expr): Expr => g.mul(g.sub(g.one, a), g.add(g.one, a));
const onePlusSquare = (g: Graph, a: Expr): Expr => g.add(g.one, g.mul(a, a));
const overRoot = (g: Graph, a: Expr): Expr => g.apply("ratio", g.one, g.apply("sqrt", a));
const bell = (g: Graph, a: Expr): Expr => g.scale(2 / Math.sqrt(Math.PI), g.apply("exp", g.neg(g.mul(a, a))));

/** B''(s), from s B' = B (1 - B - s). Near 0 that would cancel, and a series stands in. */
function bernoulliCurvature(g: Graph, s: Expr, slope: Expr): Expr {
  const value = g.apply("bernoulli", s);
  const far = g.apply("ratio", g.add(g.mul(slope, g.add(g.scale(2, value), s)), value), g.neg(s));
  const near = g.sub(g.constant(1 / 6), g.scale(1 / 60, g.mul(s, s)));
  return g.select(g.apply("less", g.apply("abs", s), g.constant(0.02)), near, far);
}

/**
 * Every operation of a program. Where a slope is infinite or 0/0 at zero (sqrt, norm, fractional powers) it is taken as
 * 0, which is the limit in the products that such terms stand in.
 */
// biome-ignore format: one entry per line reads as the table that it is
export const OPERATIONS = {
  neg: operation(1, (a) => -a, (g, _, [da]): Expr => g.neg(da)),
  abs: operation(1, Math.abs, (g, f, [da]): Expr => g.mul(g.apply("sign", f.args[0]), da), { named: true, nonNegative: "always" }),
  sign: operation(1, Math.sign, flat, { named: true }),
  sqrt: operation(1, Math.sqrt, (g, f, [da]): Expr => g.mul(g.apply("ratio", g.constant(0.5), f), da), { named: true, nonNegative: "always", domain: POSITIVE }),

  exp: elementary(Math.exp, (_g, _a, f): Expr => f, { nonNegative: "always" }),
  log: elementary(Math.log, (g, a): Expr => g.div(g.one, a), { domain: POSITIVE }),
  sin: elementary(Math.sin, (g, a): Expr => g.apply("cos", a)),
  cos: elementary(Math.cos, (g, a): Expr => g.neg(g.apply("sin", a))),
  tan: elementary(Math.tan, (g, _a, f): Expr => g.add(g.one, g.mul(f, f))),
  sinh: elementary(Math.sinh, (g, a): Expr => g.apply("cosh", a)),
  cosh: elementary(Math.cosh, (g, a): Expr => g.apply("sinh", a), { nonNegative: "always" }),
  tanh: elementary(Math.tanh, (g, _a, f): Expr => g.sub(g.one, g.mul(f, f))),
  asin: elementary(Math.asin, (g, a): Expr => overRoot(g, oneLessSquare(g, a)), { domain: UNIT }),
  acos: elementary(Math.acos, (g, a): Expr => g.neg(overRoot(g, oneLessSquare(g, a))), { domain: UNIT, nonNegative: "always" }),
  atan: elementary(Math.atan, (g, a): Expr => g.div(g.one, onePlusSquare(g, a))),
  asinh: elementary(Math.asinh, (g, a): Expr => overRoot(g, onePlusSquare(g, a))),
  acosh: elementary(Math.acosh, (g, a): Expr => overRoot(g, g.neg(oneLessSquare(g, a))), { domain: [1, Number.POSITIVE_INFINITY], nonNegative: "always" }),
  atanh: elementary(Math.atanh, (g, a): Expr => g.div(g.one, oneLessSquare(g, a)), { domain: UNIT }),
  expm1: elementary(Math.expm1, (g, a): Expr => g.apply("exp", a)),
  log1p: elementary(Math.log1p, (g, a): Expr => g.div(g.one, g.add(g.one, a)), { domain: [-1, Number.POSITIVE_INFINITY] }),
  log10: elementary(Math.log10, (g, a): Expr => g.div(g.constant(Math.LOG10E), a), { domain: POSITIVE }),
  erf: elementary(erf, bell),
  erfc: elementary(erfc, (g, a): Expr => g.neg(bell(g, a)), { nonNegative: "always" }),
  bernoulli: elementary(bernoulli, (g, a): Expr => g.apply("bernoulliSlope", a), { nonNegative: "always" }),
  bernoulliSlope: elementary(bernoulliSlope, bernoulliCurvature, { named: false }),
  floor: elementary(Math.floor, (g): Expr => g.zero),

  /** Reads the list of its step, at an index that must be within it. Without a list it means nothing. */
  entry: operation(1, () => Number.NaN, flat),

  add: operation(2, (a, b) => a + b, (g, _, [da, db]): Expr => g.add(da, db), { nonNegative: "if all are" }),
  sub: operation(2, (a, b) => a - b, (g, _, [da, db]): Expr => g.sub(da, db)),
  mul: operation(2, (a, b) => a * b, productRule, { nonNegative: "if all are" }),
  div: operation(2, (a, b) => a / b, quotientRule, { nonNegative: "if all are" }),
  /** Divides, but gives 0 where the divisor is 0. */
  ratio: operation(2, (a, b) => (b === 0 ? 0 : a / b), quotientRule, { nonNegative: "if all are" }),
  /** Takes a negative base with a whole exponent, and 0^0 is 1. */
  pow: operation(2, Math.pow, powerRule, { nonNegative: "if the first is" }),
  min: operation(2, (a, b) => Math.min(a, b), (g, { args: [a, b] }, [da, db]): Expr => g.select(g.apply("lessEqual", a, b), da, db), { nonNegative: "if all are" }),
  max: operation(2, (a, b) => Math.max(a, b), (g, { args: [a, b] }, [da, db]): Expr => g.select(g.apply("lessEqual", b, a), da, db), { nonNegative: "if any is" }),
  less: operation(2, (a, b) => Number(a < b), flat, { nonNegative: "always" }),
  lessEqual: operation(2, (a, b) => Number(a <= b), flat, { nonNegative: "always" }),

  /** Gives b where a is not 0, and else c. The operand that it drops may be NaN or infinite. */
  select: operation(3, (a, b, c) => (a !== 0 ? b : c), (g, f, [, db, dc]): Expr => g.select(f.args[0], db, dc)),
} as const;

export type Operation = keyof typeof OPERATIONS;

type Having<Trait> = { [Name in Operation]: (typeof OPERATIONS)[Name] extends Trait ? Name : never }[Operation];

export type Unary = Having<{ operands: 1 }>;
export type Binary = Having<{ operands: 2 }>;
export type Elementary = Having<{ elementary: true }>;

export const OPERATION_NAMES = Object.keys(OPERATIONS) as readonly Operation[];

export function isOperation(name: string): name is Operation {
  return Object.hasOwn(OPERATIONS, name);
}

export function isElementary(name: string): name is Elementary {
  return isOperation(name) && "elementary" in OPERATIONS[name];
}

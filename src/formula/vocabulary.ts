import { InputError } from "../common/errors.js";
import type { Expr, Graph } from "./graph.js";
import { OPERATION_NAMES, OPERATIONS } from "./operations.js";

/** A number is a list of one expression, so in 1D it is also a vector. */
export type Value = readonly Expr[];

interface Meaning {
  readonly operands: number | "two or more";
  apply(graph: Graph, args: readonly Value[]): Value;
}

export function describeType(size: number): string {
  return size === 1 ? "a number" : `a vector of ${size}`;
}

export function numberOf(value: Value): Expr {
  if (value.length !== 1) throw new InputError("takes numbers, not vectors. Use norm(v), dot(v, w), or dx, dy and dz.");
  return value[0];
}

function pairs(a: Value, b: Value, combine: (a: Expr, b: Expr) => Expr): Value {
  if (a.length !== b.length)
    throw new InputError(`cannot combine ${describeType(a.length)} with ${describeType(b.length)}.`);
  return a.map((component, axis) => combine(component, b[axis]));
}

function onNumbers(operands: Meaning["operands"], apply: (graph: Graph, args: Expr[]) => Expr): Meaning {
  return { operands, apply: (graph, args) => [apply(graph, args.map(numberOf))] };
}

function multiply(g: Graph, [a, b]: readonly Value[]): Value {
  if (a.length > 1 && b.length > 1) throw new InputError("cannot multiply two vectors. Use dot(v, w).");
  return a.length === 1 ? b.map((component) => g.mul(a[0], component)) : multiply(g, [b, a]);
}

function truth(g: Graph, a: Expr): Expr {
  const isTruth = (expr: Expr): boolean => expr === g.zero || expr === g.one || expr.op.startsWith("less");
  return isTruth(a) || (a.op === "select" && a.args.slice(1).every(isTruth)) ? a : g.select(a, g.one, g.zero);
}

export const OPERATORS: ReadonlyMap<string, Meaning> = new Map<string, Meaning>([
  ["+", { operands: 2, apply: (g, [a, b]) => pairs(a, b, (p, q) => g.add(p, q)) }],
  ["-", { operands: 2, apply: (g, [a, b]) => (b ? pairs(a, b, (p, q) => g.sub(p, q)) : a.map((p) => g.neg(p))) }],
  ["*", { operands: 2, apply: multiply }],
  ["/", { operands: 2, apply: (g, [a, b]) => a.map((component) => g.div(component, numberOf(b))) }],
  ["^", onNumbers(2, (g, [a, b]) => g.pow(a, b))],
  ["<", onNumbers(2, (g, [a, b]) => g.apply("less", a, b))],
  ["<=", onNumbers(2, (g, [a, b]) => g.apply("lessEqual", a, b))],
  [">", onNumbers(2, (g, [a, b]) => g.apply("less", b, a))],
  [">=", onNumbers(2, (g, [a, b]) => g.apply("lessEqual", b, a))],
  ["and", onNumbers(2, (g, [a, b]) => g.select(a, truth(g, b), g.zero))],
  ["or", onNumbers(2, (g, [a, b]) => g.select(a, g.one, truth(g, b)))],
]);

export const FUNCTIONS: ReadonlyMap<string, Meaning> = new Map<string, Meaning>([
  ...OPERATION_NAMES.filter((op) => OPERATIONS[op].named).map((op): [string, Meaning] => [
    op,
    onNumbers(OPERATIONS[op].operands, (g, args) => g.apply(op, ...args)),
  ]),
  ["min", onNumbers("two or more", (g, args) => args.reduce((a, b) => g.apply("min", a, b)))],
  ["max", onNumbers("two or more", (g, args) => args.reduce((a, b) => g.apply("max", a, b)))],
  ["if", { operands: 3, apply: (g, [test, a, b]) => pairs(a, b, (p, q) => g.select(numberOf(test), p, q)) }],
  ["dot", { operands: 2, apply: (g, [a, b]) => [g.sum(pairs(a, b, (p, q) => g.mul(p, q)))] }],
  ["norm", { operands: 1, apply: (g, [a]) => [g.apply("sqrt", g.dot(a, a))] }],
]);

/** Derivatives of an unknown, with the axis that each takes from its gradient. */
export const DERIVATIVES: ReadonlyMap<string, number | "all"> = new Map<string, number | "all">([
  ["grad", "all"],
  ["dx", 0],
  ["dy", 1],
  ["dz", 2],
]);

import * as algebra from "./algebra.js";
import type { Expr, Graph } from "./graph.js";
import { OPERATION_NAMES, OPERATIONS } from "./operations.js";
import { mapEntries, numberOf, scalar, type Value } from "./value.js";

export interface Meaning {
  readonly operands: number | "two or more";
  apply(graph: Graph, args: readonly Value[]): Value;
}

export function onNumbers(operands: Meaning["operands"], apply: (graph: Graph, args: Expr[]) => Expr): Meaning {
  return { operands, apply: (graph, args) => scalar(apply(graph, args.map(numberOf))) };
}

function subtract(g: Graph, [a, b]: readonly Value[]): Value {
  return b ? algebra.pairs(g, a, b, (p, q) => g.sub(p, q)) : mapEntries(a, (p) => g.neg(p));
}

function truth(g: Graph, a: Expr): Expr {
  const isTruth = (expr: Expr): boolean => expr === g.zero || expr === g.one || expr.op.startsWith("less");
  return isTruth(a) || (a.op === "select" && a.args.slice(1).every(isTruth)) ? a : g.select(a, g.one, g.zero);
}

function equal(g: Graph, [a, b]: readonly Expr[]): Expr {
  return g.select(g.apply("lessEqual", a, b), g.apply("lessEqual", b, a), g.zero);
}

/** From the smaller of the two quotients, so that it is smooth across both axes. It is 0 at the origin. */
function angle(g: Graph, [y, x]: readonly Expr[]): Expr {
  const isFlat = g.apply("lessEqual", g.apply("abs", y), g.apply("abs", x));
  const small = g.apply("atan", g.apply("ratio", g.select(isFlat, y, x), g.select(isFlat, x, y)));
  const halfTurn = g.select(g.apply("less", y, g.zero), g.constant(-Math.PI), g.constant(Math.PI));
  const fromAxis = g.add(small, g.select(g.apply("less", x, g.zero), halfTurn, g.zero));
  return g.select(isFlat, fromAxis, g.sub(g.scale(0.5, halfTurn), small));
}

const POWER = onNumbers(2, (g, [a, b]) => g.pow(a, b));

export const OPERATORS: ReadonlyMap<string, Meaning> = new Map<string, Meaning>([
  ["+", { operands: 2, apply: (g, [a, b]) => algebra.pairs(g, a, b, (p, q) => g.add(p, q)) }],
  ["-", { operands: 2, apply: subtract }],
  ["*", { operands: 2, apply: (g, [a, b]) => algebra.multiply(g, a, b) }],
  ["/", { operands: 2, apply: (g, [a, b]) => mapEntries(a, (entry) => g.div(entry, numberOf(b))) }],
  ["^", POWER],
  ["<", onNumbers(2, (g, [a, b]) => g.apply("less", a, b))],
  ["<=", onNumbers(2, (g, [a, b]) => g.apply("lessEqual", a, b))],
  [">", onNumbers(2, (g, [a, b]) => g.apply("less", b, a))],
  [">=", onNumbers(2, (g, [a, b]) => g.apply("lessEqual", b, a))],
  ["==", onNumbers(2, equal)],
  ["!=", onNumbers(2, (g, args) => g.select(equal(g, args), g.zero, g.one))],
  ["and", onNumbers(2, (g, [a, b]) => g.select(a, truth(g, b), g.zero))],
  ["or", onNumbers(2, (g, [a, b]) => g.select(a, g.one, truth(g, b)))],
]);

export const FUNCTIONS: ReadonlyMap<string, Meaning> = new Map<string, Meaning>([
  ...OPERATION_NAMES.filter((op) => OPERATIONS[op].named).map((op): [string, Meaning] => [
    op,
    onNumbers(OPERATIONS[op].operands, (g, args) => g.apply(op, ...args)),
  ]),
  ["pow", POWER],
  ["ln", onNumbers(1, (g, [a]) => g.apply("log", a))],
  ["atan2", onNumbers(2, angle)],
  ["mod", onNumbers(2, (g, [a, b]) => g.sub(a, g.mul(b, g.apply("floor", g.div(a, b)))))],
  ["min", onNumbers("two or more", (g, args) => args.reduce((a, b) => g.apply("min", a, b)))],
  ["max", onNumbers("two or more", (g, args) => args.reduce((a, b) => g.apply("max", a, b)))],
  ["if", { operands: 3, apply: (g, [test, a, b]) => algebra.pairs(g, a, b, (p, q) => g.select(numberOf(test), p, q)) }],
  ["dot", { operands: 2, apply: (g, [a, b]) => scalar(algebra.dot(g, a, b)) }],
  ["inner", { operands: 2, apply: (g, [a, b]) => scalar(algebra.inner(g, a, b)) }],
  ["outer", { operands: 2, apply: (g, [a, b]) => algebra.outer(g, a, b) }],
  ["cross", { operands: 2, apply: (g, [a, b]) => algebra.cross(g, a, b) }],
  ["norm", { operands: 1, apply: (g, [a]) => scalar(g.apply("sqrt", algebra.inner(g, a, a))) }],
  ["transpose", { operands: 1, apply: (_, [a]) => algebra.transpose(a) }],
  ["sym", { operands: 1, apply: (g, [a]) => algebra.symmetricPart(g, a) }],
  ["tr", { operands: 1, apply: (g, [a]) => scalar(algebra.trace(g, a)) }],
  ["det", { operands: 1, apply: (g, [a]) => scalar(algebra.determinant(g, a)) }],
  ["inv", { operands: 1, apply: (g, [a]) => algebra.inverse(g, a) }],
]);

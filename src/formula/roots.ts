// A root or a fractional power is undefined below zero, where a solve that starts on that edge must be free to stray.
import { type Expr, type Graph, reachable, VARIES } from "./graph.js";
import { neverNegative } from "./signs.js";

const extendable = new WeakSet<Expr>();

/** The base itself while `strict` is 1. Once that is 0, a negative base under a fractional exponent counts as zero. */
export function extendableBase(graph: Graph, base: Expr, exponent: Expr, strict: Expr): Expr {
  const isWhole = exponent.op === "constant" && Number.isInteger(exponent.value);
  if (isWhole || base.varies < VARIES.unknown || neverNegative(reachable([base])).has(base)) return base;
  // Only a whole power of -1 is a number. This is known ahead, and so is found on the host.
  const whole = (): Expr =>
    graph.apply("less", graph.zero, graph.apply("abs", graph.pow(graph.constant(-1), exponent)));
  const isGiven = exponent.op !== "constant" && exponent.varies < VARIES.unknown;
  const kept = graph.apply("max", base, graph.mul(isGiven ? graph.apply("max", strict, whole()) : strict, base));
  extendable.add(kept);
  return kept;
}

/** The bases that `extendableBase` has made, within some expressions. The first operand of each is the true base. */
export function extendableBases(exprs: readonly Expr[]): Expr[] {
  return reachable(exprs).filter((expr) => extendable.has(expr));
}

/** Rewrites expressions, so that what becomes of each extendable base is one too. */
export function keepingEdges(exprs: readonly Expr[], rewrite: (exprs: readonly Expr[]) => Expr[]): Expr[] {
  const made = rewrite([...exprs, ...extendableBases(exprs)]);
  for (const kept of made.splice(exprs.length)) if (kept.op === "max") extendable.add(kept);
  return made;
}

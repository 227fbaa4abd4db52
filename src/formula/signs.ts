import type { Expr } from "./graph.js";
import { isOperation, OPERATIONS } from "./operations.js";

/** Those of some expressions, listed operands first, that no input can make negative. */
export function neverNegative(order: readonly Expr[]): Set<Expr> {
  const found = new Set<Expr>();
  for (const expr of order) {
    const { op, args, value } = expr;
    const isSquare = op === "mul" && args[0] === args[1];
    const follows = isOperation(op) && OPERATIONS[op].isNonNegative(args.map((arg) => found.has(arg)));
    if (follows || isSquare || (op === "constant" && value >= 0)) found.add(expr);
  }
  return found;
}

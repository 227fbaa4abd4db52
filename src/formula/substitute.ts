import { type Expr, type Graph, reachable } from "./graph.js";
import { isOperation } from "./operations.js";

/** Writes expressions anew in `graph`, which may be their own, with other expressions in place of some leaves. */
export function substitute(graph: Graph, exprs: readonly Expr[], replace: (leaf: Expr) => Expr | undefined): Expr[] {
  const made = new Map<Expr, Expr>();
  const madeOf = (expr: Expr): Expr => made.get(expr) as Expr;
  for (const expr of reachable(exprs)) {
    const { op, args, value } = expr;
    made.set(expr, isOperation(op) ? graph.remake(expr, args.map(madeOf)) : (replace(expr) ?? graph.leaf(op, value)));
  }
  return exprs.map(madeOf);
}

import { type Expr, type Graph, reachable, VARIES } from "./graph.js";
import { isOperation, OPERATIONS } from "./operations.js";

/** Applies the chain rule along `order`, from the slopes that are given. Returns every expression's slope. */
function propagate(graph: Graph, order: readonly Expr[], given: Iterable<[Expr, Expr]>): (expr: Expr) => Expr {
  const slopes = new Map(given);
  const slopeOf = (expr: Expr): Expr => slopes.get(expr) ?? graph.zero;
  for (const expr of order)
    if (isOperation(expr.op) && !slopes.has(expr) && expr.args.some((arg) => slopeOf(arg) !== graph.zero))
      slopes.set(expr, OPERATIONS[expr.op].derivative(graph, expr, expr.args.map(slopeOf)));
  return slopeOf;
}

/** The derivatives of `outputs` in one direction, given as the slopes of some of the expressions in them. */
export function tangent(graph: Graph, outputs: readonly Expr[], seeds: ReadonlyMap<Expr, Expr>): Expr[] {
  const order = reachable(outputs, (expr) => seeds.has(expr));
  return outputs.map(propagate(graph, order, seeds));
}

/** The exact Jacobian of `outputs` with respect to unknowns 0 to `count - 1`, by rows. */
export function jacobian(graph: Graph, outputs: readonly Expr[], count: number): Expr[] {
  const varying = reachable(outputs).filter((expr) => expr.varies === VARIES.unknown);
  const columns = Array.from({ length: count }, (_, unknown) =>
    outputs.map(propagate(graph, varying, [[graph.leaf("unknown", unknown), graph.one]])),
  );
  return outputs.flatMap((_, row) => columns.map((column) => column[row]));
}

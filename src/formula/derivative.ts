import { type Expr, type Graph, reachable, VARIES } from "./graph.js";

/**
 * The derivative of `expr`, given those of its operands. Where a slope is infinite or 0/0 at zero (sqrt, norm,
 * fractional powers) it is taken as 0, which is the limit in the products that such terms stand in.
 */
function chainRule(g: Graph, expr: Expr, [da, db, dc]: readonly Expr[]): Expr {
  const [a, b] = expr.args;
  switch (expr.op) {
    case "neg":
      return g.neg(da);
    case "abs":
      return g.mul(g.unary("sign", a), da);
    case "sqrt":
      return g.mul(g.binary("ratio", g.constant(0.5), expr), da);
    case "exp":
      return g.mul(expr, da);
    case "log":
      return g.mul(g.div(g.one, a), da);
    case "sin":
      return g.mul(g.unary("cos", a), da);
    case "cos":
      return g.neg(g.mul(g.unary("sin", a), da));
    case "tan":
      return g.mul(g.add(g.one, g.mul(expr, expr)), da);
    case "sinh":
      return g.mul(g.unary("cosh", a), da);
    case "cosh":
      return g.mul(g.unary("sinh", a), da);
    case "tanh":
      return g.mul(g.sub(g.one, g.mul(expr, expr)), da);
    case "add":
      return g.add(da, db);
    case "sub":
      return g.sub(da, db);
    case "mul":
      return a === b ? g.mul(g.scale(2, a), da) : g.add(g.mul(da, b), g.mul(a, db));
    case "div":
    case "ratio":
      return g.mul(g.binary(expr.op, g.one, b), g.sub(da, g.mul(expr, db)));
    case "pow": {
      const exponentIsOne = g.binary("lessEqual", g.unary("abs", g.sub(b, g.one)), g.zero);
      const byBase = g.select(exponentIsOne, g.one, g.mul(b, g.binary("ratio", expr, a)));
      const byExponent = g.select(g.binary("less", g.zero, a), g.mul(expr, g.unary("log", a)), g.zero);
      return g.add(g.mul(byBase, da), g.mul(byExponent, db));
    }
    case "min":
      return g.select(g.binary("lessEqual", a, b), da, db);
    case "max":
      return g.select(g.binary("lessEqual", b, a), da, db);
    case "select":
      return g.select(a, db, dc);
    default:
      return g.zero;
  }
}

/** The exact Jacobian of `outputs` with respect to unknowns 0 to `count - 1`, by rows. */
export function jacobian(graph: Graph, outputs: readonly Expr[], count: number): Expr[] {
  const varying = reachable(outputs).filter((expr) => expr.varies === VARIES.unknown);
  const columns = Array.from({ length: count }, (_, unknown) => {
    const slopes = new Map<Expr, Expr>([[graph.leaf("unknown", unknown), graph.one]]);
    const slopeOf = (expr: Expr): Expr => slopes.get(expr) ?? graph.zero;
    for (const expr of varying)
      if (expr.args.some((arg) => slopeOf(arg) !== graph.zero))
        slopes.set(expr, chainRule(graph, expr, expr.args.map(slopeOf)));
    return outputs.map(slopeOf);
  });
  return outputs.flatMap((_, row) => columns.map((column) => column[row]));
}

import { type Expr, type Graph, reachable, VARIES } from "./graph.js";
import { isElementary, isOperation, OPERATIONS, type Operation } from "./operations.js";

/** The derivative of an operation, given those of its operands. */
type Rule = (graph: Graph, expr: Expr, slopes: readonly Expr[]) => Expr;

const plainRule: Rule = (graph, expr, slopes) => OPERATIONS[expr.op as Operation].derivative(graph, expr, slopes);

/** Undefined wherever the function is, as 1 / a alone is not for log(a). The slopes of roots and powers already are. */
const ruleWithinDomain: Rule = (graph, expr, slopes) => {
  if (!isElementary(expr.op) || !OPERATIONS[expr.op].domain) return plainRule(graph, expr, slopes);
  const oneIfDefined = graph.apply("sign", graph.add(graph.one, graph.apply("abs", expr)));
  return graph.mul(graph.mul(oneIfDefined, plainRule(graph, expr, [graph.one])), slopes[0]);
};

/** Applies the chain rule along `order`, from the slopes that are given. Returns every expression's slope. */
function propagate(
  graph: Graph,
  order: readonly Expr[],
  given: Iterable<[Expr, Expr]>,
  rule: Rule = plainRule,
): (expr: Expr) => Expr {
  const slopes = new Map(given);
  const slopeOf = (expr: Expr): Expr => slopes.get(expr) ?? graph.zero;
  for (const expr of order)
    if (isOperation(expr.op) && !slopes.has(expr) && expr.args.some((arg) => slopeOf(arg) !== graph.zero))
      slopes.set(expr, rule(graph, expr, expr.args.map(slopeOf)));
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

function isChoice({ op }: Expr): boolean {
  return op === "select" || op === "min" || op === "max";
}

/**
 * The derivatives of one expression by some leaves, in reverse mode, which shares the work among them. They are
 * undefined wherever the functions that they pass through are.
 */
export function partials(graph: Graph, output: Expr, leaves: readonly Expr[]): Expr[] {
  const active = new Set(leaves);
  for (const expr of reachable([output])) if (expr.args.some((arg) => active.has(arg))) active.add(expr);
  const trunk = new Set([...reachable([output], isChoice), ...leaves].filter((expr) => active.has(expr)));
  const adjoints = new Map([[output, graph.one]]);
  const adjointOf = (expr: Expr): Expr => adjoints.get(expr) ?? graph.zero;
  const add = (expr: Expr, term: Expr): void => void adjoints.set(expr, graph.add(adjointOf(expr), term));
  for (const expr of [...trunk].sort((a, b) => b.id - a.id)) {
    const adjoint = adjointOf(expr);
    if (adjoint === graph.zero) continue;
    if (!isChoice(expr)) {
      for (const arg of new Set(expr.args)) {
        const slopes = expr.args.map((other) => (other === arg ? adjoint : graph.zero));
        if (active.has(arg)) add(arg, ruleWithinDomain(graph, expr, slopes));
      }
      continue;
    }
    // A branch that is dropped may be NaN, which an adjoint of 0 would not hide. So branches go in forward mode.
    const order = [...reachable(expr.args, (part) => trunk.has(part) || !active.has(part)), expr];
    const inputs = order.filter((part) => part !== expr && trunk.has(part));
    for (const input of inputs) {
      const seeds = inputs.map((other): [Expr, Expr] => [other, other === input ? graph.one : graph.zero]);
      add(input, graph.mul(adjoint, propagate(graph, order, seeds, ruleWithinDomain)(expr)));
    }
  }
  return leaves.map(adjointOf);
}

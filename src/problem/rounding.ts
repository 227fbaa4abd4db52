// A running error analysis of F (Wilkinson; Higham, 2002, section 3.3), which sees the terms that cancel within a row.
import { type Expr, Graph, toProgram, VARIES } from "../formula/graph.js";
import { isOperation, OPERATIONS } from "../formula/operations.js";
import { SetAssembler } from "./assemble.js";
import type { ElementSet, System } from "./system.js";

/** What an expression adds to the bound by itself, beside what its operands hand on. */
type OwnPart = (expr: Expr, graph: Graph, set: ElementSet) => Expr;

/** A kernel that sums, for each residual, the parts' sizes times the residual's slopes by those parts. */
function boundingSet(set: ElementSet, own: OwnPart): ElementSet {
  const graph = new Graph();
  const [exprs, bounds]: Expr[][] = [[], []];
  for (const { op, args, value, list } of set.residual.steps) {
    const operands = args.map((arg) => exprs[arg]);
    const expr = isOperation(op) ? graph.remake({ op, list }, operands) : graph.leaf(op, value);
    const handedOn = args.map((arg, k) => {
      if (!isOperation(op) || bounds[arg] === graph.zero) return graph.zero;
      const seeds = args.map((_, other) => (other === k ? graph.one : graph.zero));
      const slope = OPERATIONS[op].derivative(graph, { ...expr, op, args: operands }, seeds);
      // The branch that an `if` drops may be undefined.
      return op === "select"
        ? graph.select(slope, bounds[arg], graph.zero)
        : graph.mul(graph.apply("abs", slope), bounds[arg]);
    });
    exprs.push(expr);
    bounds.push(graph.sum([expr.varies === VARIES.unknown ? own(expr, graph, set) : graph.zero, ...handedOn]));
  }
  const outputs = set.residual.outputs.map((step) => graph.add(bounds[step], own(exprs[step], graph, set)));
  return Object.create(set, { residual: { value: toProgram(outputs) } });
}

function sumBounds({ sets, layout }: System, u: Float64Array, own: OwnPart): Float64Array {
  const sums = new Float64Array(u.length);
  for (const set of sets) new SetAssembler(boundingSet(set, own), layout).add(u, undefined, sums);
  return sums;
}

/** Per row, the rounding error of F in epsilons: about the sum of the sizes of its terms. */
export function termSizes(system: System, u: Float64Array): Float64Array {
  return sumBounds(system, u, (expr, graph) => graph.apply("abs", expr));
}

/** Per row, a bound on how far F moves if each of a field's unknowns moves by one. */
export function slopeSizes(system: System, u: Float64Array, field: number): Float64Array {
  return sumBounds(system, u, ({ op, value }, graph, { slots }) =>
    op === "unknown" && slots[value].field === field ? graph.one : graph.zero,
  );
}

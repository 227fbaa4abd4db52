import { type Expr, type Graph, VARIES } from "../formula/graph.js";
import type { Definition, Point } from "./definition.js";
import { mayHaveMean } from "./levels.js";
import type { Term } from "./term.js";

/** Addends nested deeper than this stay in the kernel. */
const DEEPEST_ADDEND = 8;

/** Splits a sum into the addends that vary with place but with no unknown, and the rest. */
function separate(graph: Graph, expr: Expr, depth = 0): [Expr, Expr] {
  if (expr.varies === VARIES.data) return [expr, graph.zero];
  const { op } = expr;
  if ((op !== "add" && op !== "sub") || expr.varies < VARIES.data || depth > DEEPEST_ADDEND) return [graph.zero, expr];
  const [a, b] = expr.args.map((arg) => separate(graph, arg, depth + 1));
  return [graph[op](a[0], b[0]), graph[op](a[1], b[1])];
}

/**
 * d(storage)/dt - source at one point, per field, in two parts. The `load` needs no unknown of this time step, so it is
 * summed ahead of the solve; in it, unknowns stand for the previous state.
 */
export function cellSources(definition: Definition, term: Term, point: Point): { kernel: Expr; load: Expr }[] {
  const { graph } = term;
  const now = definition.scope(graph, point);
  const before = definition.scope(graph, { ...point, when: "previous" });
  const step = graph.leaf("uniform", definition.inputs.stepIndex);
  return definition.equations.map(({ source, storage }, field) => {
    const [known, own] = separate(graph, term.note(source, [now.number(source)])[0]);
    const rest = mayHaveMean(definition, field)
      ? graph.add(own, graph.leaf("uniform", definition.inputs.uniformSourceIndex(field)))
      : own;
    if (!definition.transient) return { kernel: graph.neg(rest), load: graph.neg(known) };
    const [stored] = term.note(storage, [now.number(storage)]);
    return {
      kernel: graph.sub(graph.div(stored, step), rest),
      load: graph.neg(graph.add(graph.div(before.number(storage), step), known)),
    };
  });
}

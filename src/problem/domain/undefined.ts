import { describeFormula } from "../../formula/compile.js";
import { type Expr, reachable } from "../../formula/graph.js";
import { isOperation, OPERATIONS } from "../../formula/operations.js";
import type { Term } from "../term.js";

function describeOperation({ op }: Expr, [a, b]: readonly number[]): string {
  const shown = (value: number): number => Number(value.toPrecision(3));
  if (op === "sqrt") return `it takes the root of a negative base, ${shown(a)}`;
  if (op === "pow" && a < 0) return `it raises a negative base, ${shown(a)}, to the fractional power ${shown(b)}`;
  if (op === "log" || op === "log10")
    return `it takes the logarithm of ${a === 0 ? "zero" : `a negative number, ${shown(a)}`}`;
  const [low, high] = (isOperation(op) && OPERATIONS[op].domain) || [Number.NaN, Number.NaN];
  if (a <= low || a >= high) return `it takes ${op} of ${shown(a)}, where that is not defined`;
  return (op === "div" && b === 0) || (op === "pow" && a === 0) ? "it divides by zero" : "it overflows";
}

/** Follows a value that is not finite down to the operation that made it so, from finite operands. */
function causeOf(expr: Expr, numberOf: (expr: Expr) => number): string | undefined {
  const { op, args } = expr;
  const used = op === "select" ? [args[numberOf(args[0]) !== 0 ? 1 : 2]] : args;
  const source = used.find((arg) => !Number.isFinite(numberOf(arg)));
  if (source) return causeOf(source, numberOf);
  return args.length > 0 ? describeOperation(expr, args.map(numberOf)) : undefined;
}

/** Names the first formula that is not a finite number on an element at `node`, and says why it is not. */
export function explainUndefined(term: Term, state: Float64Array, node: number): string | undefined {
  for (let k = term.nodes.indexOf(node); k >= 0; k = term.nodes.indexOf(node, k + 1))
    for (const { formula, value } of term.uses) {
      const element = Math.floor(k / term.arity);
      const bad = value[term.valuesOn(element, value, state).findIndex((result) => !Number.isFinite(result))];
      if (!bad) continue;
      const parts = reachable([bad]);
      const values = term.valuesOn(element, parts, state);
      const cause = causeOf(bad, (expr) => values[parts.indexOf(expr)]);
      return `${describeFormula(formula)} is not a finite number${cause ? `, as ${cause}` : ""}`;
    }
  return undefined;
}

import { type Expr, reachable, toProgram, VARIES } from "../formula/graph.js";
import { CHUNK, Interpreter } from "../formula/interpreter.js";
import { isOperation } from "../formula/operations.js";
import { isCalled } from "../formula/wasm/operation-code.js";

/** The largest parts of some expressions that call a function, and vary with the leaf `x` and the inputs alone. */
export function dearFunctionsOf(x: Expr, exprs: readonly Expr[]): Expr[] {
  const [alone, dear] = [new Set([x]), new Set<Expr>()];
  for (const expr of reachable(exprs)) {
    const { op, args, varies } = expr;
    if (varies <= VARIES.uniform || !isOperation(op)) continue;
    if (!args.every((arg) => alone.has(arg) || arg.varies <= VARIES.uniform)) continue;
    alone.add(expr);
    if (isCalled(op) || args.some((arg) => dear.has(arg))) dear.add(expr);
  }
  return reachable(exprs, (expr) => dear.has(expr)).filter((expr) => dear.has(expr));
}

/** Writes such an expression's value at each tick. */
export function fillTable(expr: Expr, ticks: Float64Array, inputs: Float64Array, table: Float64Array): void {
  const interpreter = new Interpreter(toProgram([expr]));
  for (let first = 0; first < ticks.length; first += CHUNK) {
    const chunk = ticks.subarray(first, first + CHUNK);
    interpreter.run(chunk.length, inputs, (_leaf, _index, out) => out.set(chunk));
    table.set(interpreter.outputs[0].subarray(0, chunk.length), first);
  }
}

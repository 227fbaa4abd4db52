import { type Expr, reachable, VARIES } from "../formula/graph.js";
import { isOperation, OPERATIONS } from "../formula/operations.js";
import type { Term } from "./term.js";

/** Expressions that no input can make negative. */
function neverNegative(order: readonly Expr[]): Set<Expr> {
  const found = new Set<Expr>();
  for (const expr of order) {
    const { op, args, value } = expr;
    const isSquare = op === "mul" && args[0] === args[1];
    const follows = isOperation(op) && OPERATIONS[op].isNonNegative(args.map((arg) => found.has(arg)));
    if (follows || isSquare || (op === "constant" && value >= 0)) found.add(expr);
  }
  return found;
}

/** The divisors in `exprs` that vary with the unknowns and could change sign. One behind an `if` is the user's care. */
export function signedDivisors(exprs: readonly Expr[]): Expr[] {
  const positive = neverNegative(reachable(exprs));
  const divisors = reachable(exprs, ({ op }) => op === "select").flatMap(({ op, args }) =>
    op === "div" ? [args[1]] : [],
  );
  // 1 / (a * a) has its pole where a has a root.
  const roots = divisors.map((divisor) =>
    divisor.op === "mul" && divisor.args[0] === divisor.args[1] ? divisor.args[0] : divisor,
  );
  return [...new Set(roots)].filter((divisor) => divisor.varies === VARIES.unknown && !positive.has(divisor));
}

const [BELOW, ABOVE] = [1, 2];

/** For each divisor, the signs that it takes over the term's elements. */
function sides(term: Term, divisors: readonly Expr[], u: Float64Array): Uint8Array {
  const seen = new Uint8Array(divisors.length);
  term.evaluate(
    divisors,
    (_first, count, results) => {
      for (const [k, values] of results.entries())
        for (let i = 0; i < count; i++) seen[k] |= values[i] < 0 ? BELOW : values[i] > 0 ? ABOVE : 0;
    },
    { state: u },
  );
  return seen;
}

/** Whether a divisor that keeps one sign at `from` takes both at `u`: the state has then jumped a pole somewhere. */
export function straddlesPole(term: Term, divisors: readonly Expr[], from: Float64Array, u: Float64Array): boolean {
  if (divisors.length === 0) return false;
  const now = sides(term, divisors, u);
  const mixed = divisors.filter((_, k) => now[k] === (BELOW | ABOVE));
  return mixed.length > 0 && sides(term, mixed, from).some((seen) => seen === BELOW || seen === ABOVE);
}

import { InputError } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { type Binary, OPERATIONS, type Operation, type Unary } from "./operations.js";
import type { Leaf, Program } from "./program.js";

/** What an expression varies with. Each level may also vary with those below it. */
export const VARIES = { constant: 0, uniform: 1, basis: 2, data: 3, unknown: 4, seed: 5 } as const;

export interface Expr {
  /** Larger than the ids of its operands. */
  readonly id: number;
  readonly op: Leaf | Operation;
  readonly args: readonly Expr[];
  readonly value: number;
  readonly varies: number;
  /** As in Step. */
  readonly list?: Float64Array;
}

/** Whole powers up to this one become products, which are exact for negative bases on every device. */
const LARGEST_UNROLLED_POWER = 64;

const ARITHMETIC: readonly Expr["op"][] = ["mul", "add", "sub"];

/** Builds expressions, simplified, with each distinct one stored once. */
export class Graph {
  private readonly known = new Map<string | number, Expr>();
  private readonly lists: Float64Array[] = [];
  readonly zero: Expr = this.constant(0);
  readonly one: Expr = this.constant(1);

  private intern(op: Expr["op"], args: readonly Expr[], value: number, varies: number, list?: Float64Array): Expr {
    // Nearly all are sums and products, and a number is a far cheaper key than text.
    const code = ARITHMETIC.indexOf(op);
    const key =
      code < 0
        ? `${op} ${value} ${args[0]?.id} ${args[1]?.id} ${args[2]?.id}`
        : (args[0].id * LIMITS.kernelOperations + args[1].id) * ARITHMETIC.length + code;
    let expr = this.known.get(key);
    if (!expr) {
      if (this.known.size >= LIMITS.kernelOperations)
        throw new InputError(`the equations need more than the limit of ${LIMITS.kernelOperations} operations a cell.`);
      expr = { id: this.known.size, op, args, value, varies, list };
      this.known.set(key, expr);
    }
    return expr;
  }

  private node(op: Operation, ...args: Expr[]): Expr {
    const varies = Math.max(...args.map((arg) => arg.varies));
    if (varies === VARIES.constant)
      return this.constant(OPERATIONS[op].evaluate(args[0].value, args[1]?.value, args[2]?.value));
    return this.intern(op, args, 0, varies);
  }

  leaf(kind: Leaf, value: number): Expr {
    return this.intern(kind, [], value, VARIES[kind]);
  }

  constant(value: number): Expr {
    return this.leaf("constant", value + 0);
  }

  /** Signs move outwards, where sums absorb them and equal terms can meet. */
  private unsigned(expr: Expr): Expr | undefined {
    if (expr.op === "neg") return expr.args[0];
    return expr.op === "constant" && expr.value < 0 ? this.constant(-expr.value) : undefined;
  }

  neg(a: Expr): Expr {
    return a.op === "neg" ? a.args[0] : this.node("neg", a);
  }

  add(a: Expr, b: Expr): Expr {
    if (a === this.zero) return b;
    if (b === this.zero) return a;
    if (b.op === "neg") return this.sub(a, b.args[0]);
    if (a.op === "neg") return this.sub(b, a.args[0]);
    return a.id < b.id ? this.node("add", a, b) : this.node("add", b, a);
  }

  sub(a: Expr, b: Expr): Expr {
    if (b === this.zero) return a;
    if (a === this.zero) return this.neg(b);
    if (b.op === "neg") return this.add(a, b.args[0]);
    if (a.op === "neg") return this.neg(this.add(a.args[0], b));
    return this.node("sub", a, b);
  }

  mul(a: Expr, b: Expr): Expr {
    if (a === this.zero || b === this.zero) return this.zero;
    if (a === this.one) return b;
    if (b === this.one) return a;
    const [plainA, plainB] = [this.unsigned(a), this.unsigned(b)];
    if (plainA) return this.neg(this.mul(plainA, b));
    if (plainB) return this.neg(this.mul(a, plainB));
    const [first, second] = (a.varies - b.varies || a.id - b.id) < 0 ? [a, b] : [b, a];
    if (first.op === "constant" && second.op === "mul" && second.args[0].op === "constant")
      return this.mul(this.constant(first.value * second.args[0].value), second.args[1]);
    return this.node("mul", first, second);
  }

  div(a: Expr, b: Expr): Expr {
    if (b === this.one || (a === this.zero && b !== this.zero)) return a;
    if (a.op === "neg") return this.neg(this.div(a.args[0], b));
    // The reciprocal of a known divisor is taken once, on the host.
    if (a.varies >= VARIES.unknown && b.varies < VARIES.unknown) return this.mul(a, this.node("div", this.one, b));
    return this.node("div", a, b);
  }

  pow(base: Expr, exponent: Expr): Expr {
    if (exponent.op !== "constant") return this.node("pow", base, exponent);
    const power = exponent.value;
    if (power === 0.5) return this.apply("sqrt", base);
    if (!Number.isInteger(power) || Math.abs(power) > LARGEST_UNROLLED_POWER || base.op === "constant")
      return this.node("pow", base, exponent);
    if (power === 0) return this.one;
    if (power < 0) return this.div(this.one, this.pow(base, this.constant(-power)));
    const half = this.pow(base, this.constant(power >> 1));
    return this.mul(this.mul(half, half), power % 2 === 1 ? base : this.one);
  }

  apply(op: Unary, a: Expr): Expr;
  apply(op: Binary, a: Expr, b: Expr): Expr;
  apply(op: Operation, ...args: Expr[]): Expr;
  apply(op: Operation, ...args: Expr[]): Expr {
    const [a, b, c] = args;
    if (op === "neg") return this.neg(a);
    if (op === "add" || op === "sub" || op === "mul" || op === "div" || op === "pow") return this[op](a, b);
    if (op === "select") return this.select(a, b, c);
    if (op === "abs") return this.node(op, this.unsigned(a) ?? a);
    if (op === "sqrt" && a.op === "mul" && a.args[0] === a.args[1]) return this.apply("abs", a.args[0]);
    return op === "ratio" && a === this.zero ? a : this.node(op, ...args);
  }

  select(condition: Expr, a: Expr, b: Expr): Expr {
    if (condition.op === "constant") return condition.value !== 0 ? a : b;
    return a === b ? a : this.node("select", condition, a, b);
  }

  /** `index` must be a whole number within the list, whatever the inputs are. */
  entry(list: Float64Array, index: Expr): Expr {
    if (index.op === "constant") return this.constant(list[index.value]);
    if (!this.lists.includes(list)) this.lists.push(list);
    return this.intern("entry", [index], this.lists.indexOf(list), index.varies, list);
  }

  /** The operation of an expression or a step, from any graph, on other operands. */
  remake({ op, list }: Pick<Expr, "op" | "list">, args: readonly Expr[]): Expr {
    return list ? this.entry(list, args[0]) : this.apply(op as Operation, ...args);
  }

  scale(factor: number, a: Expr): Expr {
    return this.mul(this.constant(factor), a);
  }

  sum(terms: readonly Expr[]): Expr {
    return terms.reduce((total, term) => this.add(total, term), this.zero);
  }

  dot(a: readonly Expr[], b: readonly Expr[]): Expr {
    return this.sum(a.map((component, axis) => this.mul(component, b[axis])));
  }
}

/** The expressions that `outputs` are made of, operands first. The walk does not enter those that `stops` picks. */
export function reachable(outputs: readonly Expr[], stops: (expr: Expr) => boolean = () => false): Expr[] {
  const seen = new Set(outputs);
  for (const expr of seen) if (!stops(expr)) for (const arg of expr.args) seen.add(arg);
  return [...seen].sort((a, b) => a.id - b.id);
}

/** Flattens expressions. Each one in `inputs` is read as the given leaf in place of being computed. */
export function toProgram(
  outputs: readonly Expr[],
  inputs: ReadonlyMap<Expr, { op: Leaf; value: number }> = new Map(),
): Program {
  const isSeeded = (expr: Expr): number => Number(expr.varies === VARIES.seed);
  const order = reachable(outputs, (expr) => inputs.has(expr)).sort((a, b) => isSeeded(a) - isSeeded(b));
  const places = new Map(order.map((expr, index) => [expr, index]));
  const placeOf = (expr: Expr): number => places.get(expr) as number;
  const steps = order.map((expr) => {
    const { op, value } = inputs.get(expr) ?? expr;
    return inputs.has(expr) ? { op, value, args: [] } : { op, value, args: expr.args.map(placeOf), list: expr.list };
  });
  return { steps, outputs: outputs.map(placeOf) };
}

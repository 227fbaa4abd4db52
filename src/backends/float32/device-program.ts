import { jacobian } from "../../formula/derivative.js";
import { type Expr, Graph, reachable, toProgram, VARIES } from "../../formula/graph.js";
import { isElementary, isOperation, OPERATIONS } from "../../formula/operations.js";
import type { Program } from "../../formula/program.js";
import type { ElementSet } from "../../problem/system.js";

/** An element kernel, recast for float32. */
export interface DeviceProgram {
  /**
   * Gives the m residuals; the m sizes of their terms, to which their rounding errors are proportional; and the m x m
   * Jacobian by rows. An entry at the row's own corner is replaced by the row's sum over that entry's field.
   */
  readonly program: Program;
  /** m */
  readonly unknowns: number;
  /** Unknown m + k of the program is the first unknown of pair k less the second. */
  readonly differences: readonly (readonly [number, number])[];
}

function rebuild(graph: Graph, { steps, outputs }: Program, m: number, differences: [number, number][]): Expr[] {
  const exprs: Expr[] = [];
  for (const { op, args, value } of steps) {
    const operands = args.map((arg) => exprs[arg]);
    if (op === "sub" && args.every((arg) => steps[arg].op === "unknown"))
      exprs.push(graph.leaf("unknown", m + differences.push([operands[0].value, operands[1].value]) - 1));
    else exprs.push(isOperation(op) ? graph.apply(op, ...operands) : graph.leaf(op, value));
  }
  return outputs.map((step) => exprs[step]);
}

/** For each output, a size that its rounding error is a few epsilons of. It exceeds the value where terms cancel. */
function termSizes(g: Graph, outputs: readonly Expr[]): Expr[] {
  // Only the expressions whose size is not just their absolute value.
  const sizes = new Map<Expr, Expr>();
  const abs = (expr: Expr): Expr => g.apply("abs", expr);
  const size = (expr: Expr): Expr => sizes.get(expr) ?? abs(expr);
  const amplified = (expr: Expr, operand: Expr): Expr =>
    g.mul(abs(expr), g.apply("ratio", size(operand), abs(operand)));
  const sizeOf = (expr: Expr): Expr | undefined => {
    const [a, b, c] = expr.args;
    const inherits = expr.args.some((arg) => sizes.has(arg));
    switch (expr.op) {
      case "add":
      case "sub":
        return g.add(size(a), size(b));
      case "neg":
      case "abs":
        return sizes.get(a);
      case "mul":
        if (sizes.has(a) && sizes.has(b)) return g.apply("max", g.mul(size(a), abs(b)), g.mul(abs(a), size(b)));
        return inherits ? g.mul(size(a), size(b)) : undefined;
      case "div":
      case "ratio":
        return inherits ? g.apply("max", g.apply("ratio", size(a), abs(b)), amplified(expr, b)) : undefined;
      case "min":
      case "max":
        return inherits ? g.select(g.apply("less", a, b), ...pick(expr.op === "min", size(a), size(b))) : undefined;
      case "select":
        return inherits ? g.select(a, size(b), size(c)) : undefined;
      case "sqrt":
      case "pow":
        return sizes.has(a) ? amplified(expr, a) : undefined;
      case "log":
        return g.add(abs(expr), amplified(g.one, a));
      default:
        if (!isElementary(expr.op)) return undefined;
        return g.add(abs(expr), g.mul(abs(OPERATIONS[expr.op].derivative(g, expr, [g.one])), size(a)));
    }
  };
  for (const expr of reachable(outputs)) {
    const found = expr.varies === VARIES.unknown && sizeOf(expr);
    if (found) sizes.set(expr, found);
  }
  return outputs.map(size);
}

function pick(inOrder: boolean, a: Expr, b: Expr): [Expr, Expr] {
  return inOrder ? [a, b] : [b, a];
}

/** Per residual and field, the slope as all the field's unknowns shift alike. Diffusion drops out of it exactly. */
function rowSums(g: Graph, residuals: Expr[], fields: number, differences: DeviceProgram["differences"]): Expr[][] {
  const m = residuals.length;
  const count = differences.some(([a, b]) => (a - b) % fields !== 0) ? m + differences.length : m;
  const slopes = jacobian(g, residuals, count);
  const shift = (unknown: number, field: number): number => {
    if (unknown < m) return Number(unknown % fields === field);
    const [a, b] = differences[unknown - m];
    return shift(a, field) - shift(b, field);
  };
  return residuals.map((_, row) =>
    Array.from({ length: fields }, (_, field) =>
      g.sum(slopes.slice(row * count, (row + 1) * count).map((slope, k) => g.scale(shift(k, field), slope))),
    ),
  );
}

export function deviceProgram(set: ElementSet, fields: number): DeviceProgram {
  const m = set.arity * fields;
  const graph = new Graph();
  const differences: [number, number][] = [];
  const outputs = rebuild(graph, set.linearization, m, differences);
  const [residuals, entries] = [outputs.slice(0, m), outputs.slice(m)];
  for (const [row, sums] of rowSums(graph, residuals, fields, differences).entries())
    entries.splice(row * m + row - (row % fields), fields, ...sums);
  return { program: toProgram([...residuals, ...termSizes(graph, residuals), ...entries]), unknowns: m, differences };
}

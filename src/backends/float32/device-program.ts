import { tangent } from "../../formula/derivative.js";
import { type Expr, Graph, reachable, toProgram, VARIES } from "../../formula/graph.js";
import { isElementary, isOperation, OPERATIONS } from "../../formula/operations.js";
import { type Program, packLists } from "../../formula/program.js";
import type { ElementSet } from "../../problem/system.js";

/** An element kernel, recast for float32. */
export interface DeviceProgram {
  /**
   * Gives the m residuals; the m sizes of their terms, to which their rounding errors are proportional; and their m
   * derivatives in each direction of `KernelTables`, or with tables in one. The Jacobian's diagonal is to be taken from
   * the rows' sums, in which diffusion cancels exactly, so an unrolled kernel leaves it zero.
   */
  readonly program: Program;
  /** m */
  readonly unknowns: number;
  /** Unknown m + k of the program is the first unknown of pair k less the second. */
  readonly differences: readonly (readonly [number, number])[];
}

function rebuild(graph: Graph, { steps, outputs }: Program, m: number, differences: [number, number][]): Expr[] {
  const exprs: Expr[] = [];
  for (const { op, args, value, list } of steps) {
    const operands = args.map((arg) => exprs[arg]);
    if (op === "sub" && args.every((arg) => steps[arg].op === "unknown"))
      exprs.push(graph.leaf("unknown", m + differences.push([operands[0].value, operands[1].value]) - 1));
    else exprs.push(isOperation(op) ? graph.remake({ op, list }, operands) : graph.leaf(op, value));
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

/** The residuals' slopes as all of a field's unknowns shift alike. Its differences do not move at all. */
function rowSums(
  g: Graph,
  { slots }: ElementSet,
  residuals: Expr[],
  pairs: DeviceProgram["differences"],
  field: number,
): Expr[] {
  const shifts = slots.map((slot) => Number(slot.field === field));
  const all = [...shifts, ...pairs.map(([a, b]) => shifts[a] - shifts[b])];
  return tangent(g, residuals, new Map(all.map((shift, k) => [g.leaf("unknown", k), g.constant(shift)])));
}

export function deviceProgram(set: ElementSet, fields: number): DeviceProgram {
  const m = set.slots.length;
  const graph = new Graph();
  const differences: [number, number][] = [];
  const outputs = rebuild(graph, set.linearization, m, differences);
  const [residuals, slopes] = [outputs.slice(0, m), outputs.slice(m)];
  const inDirection = (direction: number): Expr[] =>
    direction < m
      ? residuals.map((_, row) => (row === direction ? graph.zero : slopes[row * m + direction]))
      : rowSums(graph, set, residuals, differences, direction - m);
  const derivatives = set.tables ? slopes : Array.from({ length: m + fields }, (_, k) => inDirection(k)).flat();
  const program = toProgram([...residuals, ...termSizes(graph, residuals), ...derivatives]);
  return { program, unknowns: m, differences };
}

/** Where the programs' lists start in `packTables`. */
export function listsAt({ tables }: ElementSet): number {
  return tables ? tables.basis.length + tables.seeds.length : 0;
}

/** A kernel's tables in one array: the basis functions, the seeds, the lists, then each unknown's corner and rank. */
export function packTables(set: ElementSet): Float64Array {
  const { tables, slots } = set;
  const lists = packLists(set.linearization).numbers;
  if (!tables) return lists;
  const packed = new Float64Array(listsAt(set) + lists.length + 2 * slots.length);
  packed.set(tables.basis);
  packed.set(tables.seeds, tables.basis.length);
  packed.set(lists, listsAt(set));
  packed.set(
    slots.flatMap(({ corner, rank }) => [corner, rank]),
    listsAt(set) + lists.length,
  );
  return packed;
}

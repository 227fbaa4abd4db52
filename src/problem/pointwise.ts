import { tangent } from "../formula/derivative.js";
import { type Expr, reachable, VARIES } from "../formula/graph.js";
import { OPERATIONS, type Operation } from "../formula/operations.js";
import type { Residuals } from "./kernel.js";
import type { KernelTables } from "./system.js";
import type { Term } from "./term.js";

/** Residuals at one quadrature point, with their derivatives in the direction that `seed` leaves give. */
interface PointwiseForm {
  readonly residuals: readonly Expr[];
  readonly derivatives: readonly Expr[];
  readonly tables: Pick<KernelTables, "points" | "seeds" | "directions" | "seedFields">;
}

/** Those of the expressions, and of their parts, that differ from one quadrature point to the next. */
export function varyingWithPoint(exprs: readonly Expr[]): Set<Expr> {
  const varying = new Set<Expr>();
  for (const expr of reachable(exprs))
    if (expr.op === "basis" || expr.args.some((arg) => varying.has(arg))) varying.add(expr);
  return varying;
}

/** Residuals that are linear in the basis functions need only their means: one point, as for a solid on tetrahedra. */
function withFewestPoints({ term, residuals }: Residuals): { residuals: readonly Expr[]; points: number } {
  const { graph, basis, points } = term;
  const varying = varyingWithPoint(residuals);
  const isLinear = ({ op, args }: Expr): boolean =>
    op === "mul" ? !args.every((arg) => varying.has(arg)) : ["basis", "add", "sub", "neg"].includes(op);
  if (![...varying].every(isLinear)) return { residuals, points };
  const means = new Map<Expr, Expr>();
  const meanOf = (expr: Expr): Expr => means.get(expr) ?? expr;
  for (const expr of varying) {
    const { op, args, value } = expr;
    if (op === "basis") means.set(expr, graph.constant(basis[value].reduce((sum, entry) => sum + entry) / points));
    else means.set(expr, graph.apply(op as Operation, ...args.map(meanOf)));
  }
  return { residuals: residuals.map((residual) => graph.scale(points, meanOf(residual))), points: 1 };
}

/** The field of each expression that is a sum of one field's unknowns, each perhaps times a basis function. */
function interpolations({ slots }: Term, residuals: readonly Expr[]): Map<Expr, number> {
  const fields = new Map<Expr, number>();
  for (const expr of reachable(residuals)) {
    const { op, args, value } = expr;
    const field = op === "unknown" ? slots[value].field : fields.get(args[args.length - 1]);
    const isSum = ["add", "sub", "neg"].includes(op) && fields.get(args[0]) === field;
    if (field !== undefined && (op === "unknown" || isSum || (op === "mul" && args[0].op === "basis")))
      fields.set(expr, field);
  }
  return fields;
}

/** How much each operand changes in each direction, at each point. It is linear, so that is its value there. */
function seedTable(
  { slots, basis }: Term,
  operands: readonly Expr[],
  points: number,
  directions: number,
): Float64Array {
  const order = reachable(operands);
  const seeds = new Float64Array(points * directions * operands.length);
  const values = new Map<Expr, number>();
  const changeOf = (expr: Expr): number => values.get(expr) ?? 0;
  for (let point = 0, used = 0; point < points; point++)
    for (let direction = 0; direction < directions; direction++) {
      for (const expr of order) {
        const { op, args, value } = expr;
        if (op === "basis") values.set(expr, basis[value][point]);
        else if (op === "unknown")
          values.set(expr, Number([value, slots.length + slots[value].field].includes(direction)));
        else values.set(expr, OPERATIONS[op as Operation].evaluate(changeOf(args[0]), changeOf(args[1]), 0));
      }
      for (const operand of operands) seeds[used++] = changeOf(operand);
    }
  return seeds;
}

/**
 * Differentiates by the operands that the physics sees, such as a field's value and slopes, rather than by each
 * unknown. The result grows with the formulas and the unknowns, and not with their product.
 */
export function pointwiseForm(source: Residuals): PointwiseForm {
  const { term } = source;
  const { graph, slots, layout } = term;
  const { residuals, points } = withFewestPoints(source);
  const fields = interpolations(term, residuals);
  const operands = reachable(residuals, (expr) => fields.has(expr) || expr.varies < VARIES.unknown).filter((expr) =>
    fields.has(expr),
  );
  const directions = slots.length + layout.fieldCount;
  return {
    residuals,
    derivatives: tangent(graph, residuals, new Map(operands.map((operand, k) => [operand, graph.leaf("seed", k)]))),
    tables: {
      points,
      directions,
      seeds: seedTable(term, operands, points, directions),
      seedFields: operands.map((operand) => fields.get(operand) as number),
    },
  };
}

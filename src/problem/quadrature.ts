import type { Expr, Graph } from "../formula/graph.js";
import type { Term } from "./term.js";

export interface QuadraturePoint {
  /** The point stands for `weight * density` of the cell's measure. */
  readonly weight: Expr;
  readonly density: Expr;
  readonly position: readonly Expr[];
}

/** The quadrature of a run of cells, the first of which is cell `firstCell` of the mesh. */
export interface CellRule<Kind extends QuadraturePoint = QuadraturePoint> {
  readonly term: Term;
  readonly firstCell: number;
  readonly points: readonly Kind[];
}

/**
 * The sum of weights[k] * exprs[k]. With constant weights, equal expressions are merged and equal weights factored out.
 */
export function weightedSum(graph: Graph, weights: readonly Expr[], exprs: readonly Expr[]): Expr {
  if (weights.some(({ op }) => op !== "constant")) return graph.dot(weights, exprs);
  const merged = new Map<Expr, number>();
  for (const [k, expr] of exprs.entries()) merged.set(expr, (merged.get(expr) ?? 0) + weights[k].value);
  const sums = new Map<number, Expr>();
  for (const [expr, weight] of merged) {
    const size = Math.abs(weight);
    sums.set(size, graph[weight < 0 ? "sub" : "add"](sums.get(size) ?? graph.zero, expr));
  }
  return graph.sum([...sums].map(([weight, sum]) => graph.scale(weight, sum)));
}

/** The integral over a cell of a function with these values at the points, each times its `factor`. */
export function integrate(
  graph: Graph,
  points: readonly QuadraturePoint[],
  values: readonly Expr[],
  factors: readonly Expr[] = points.map(() => graph.one),
): Expr {
  const { weight, density } = points[0];
  // At one point, all test functions share the rest of the product.
  if (points.length === 1) return graph.mul(factors[0], graph.mul(graph.mul(weight, density), values[0]));
  const weights = points.map((point, k) => graph.mul(point.weight, factors[k]));
  if (points.every((point) => point.density === density))
    return graph.mul(density, weightedSum(graph, weights, values));
  return weightedSum(
    graph,
    weights,
    values.map((value, k) => graph.mul(points[k].density, value)),
  );
}

export function measure(graph: Graph, points: readonly QuadraturePoint[]): Expr {
  return integrate(
    graph,
    points,
    points.map(() => graph.one),
  );
}

export function mean(graph: Graph, points: readonly QuadraturePoint[], values: readonly Expr[]): Expr {
  if (values.every((value) => value === values[0])) return values[0];
  if (points.some(({ weight, density }) => weight !== points[0].weight || density !== points[0].density))
    return graph.div(integrate(graph, points, values), measure(graph, points));
  return graph.div(graph.sum(values), graph.constant(values.length));
}

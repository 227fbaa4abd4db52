import type { Expr, Graph } from "../formula/graph.js";
import type { Term } from "./term.js";

export interface QuadraturePoint {
  /** The point stands for `weight * density` of the cell's measure. */
  readonly weight: number;
  readonly density: Expr;
  readonly position: readonly Expr[];
}

/** The quadrature of a run of cells, the first of which is cell `firstCell` of the mesh. */
export interface CellRule<Kind extends QuadraturePoint = QuadraturePoint> {
  readonly term: Term;
  readonly firstCell: number;
  readonly points: readonly Kind[];
}

/** sum of weights[k] * exprs[k], with equal expressions merged and equal weights factored out. */
export function weightedSum(graph: Graph, weights: readonly number[], exprs: readonly Expr[]): Expr {
  const merged = new Map<Expr, number>();
  for (const [k, expr] of exprs.entries()) merged.set(expr, (merged.get(expr) ?? 0) + weights[k]);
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
  factors?: readonly number[],
): Expr {
  const weights = points.map(({ weight }, k) => weight * (factors?.[k] ?? 1));
  const { density } = points[0];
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
  if (points.some(({ density }) => density !== points[0].density))
    return graph.div(integrate(graph, points, values), measure(graph, points));
  return graph.div(graph.sum(values), graph.constant(values.length));
}

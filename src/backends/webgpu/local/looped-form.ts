import { tangent } from "../../../formula/derivative.js";
import { type Expr, Graph, toProgram } from "../../../formula/graph.js";
import { isOperation } from "../../../formula/operations.js";
import type { ElementSet, KernelTables } from "../../../problem/system.js";

/** Shader compilers take seconds for every few dozen places that add to memory. */
const MOST_WRITTEN_OUT = 8;

/**
 * The set as the local kernels take it. A large Jacobian that is written out in full becomes a loop over its columns: a
 * pointwise kernel with one point, whose seeds are the changes of the unknowns themselves.
 */
export function loopedForm(set: ElementSet): ElementSet {
  const { slots, residual, data } = set;
  const m = slots.length;
  if (set.tables || m <= MOST_WRITTEN_OUT) return set;
  const graph = new Graph();
  const exprs: Expr[] = [];
  for (const { op, args, value, list } of residual.steps) {
    const operands = args.map((arg) => exprs[arg]);
    exprs.push(isOperation(op) ? graph.remake({ op, list }, operands) : graph.leaf(op, value));
  }
  const residuals = residual.outputs.map((step) => exprs[step]);
  const seeds = new Map(slots.map((_, k) => [graph.leaf("unknown", k), graph.leaf("seed", k)]));
  const seedFields = slots.map(({ field }) => field);
  const directions = m + Math.max(...seedFields) + 1;
  const moves = (direction: number, k: number): boolean => direction === k || direction === m + seedFields[k];
  const tables: KernelTables = {
    points: 1,
    basis: new Float64Array(0),
    basisWidth: 0,
    seeds: new Float64Array(directions * m).map((_, k) => Number(moves(Math.floor(k / m), k % m))),
    directions,
    seedFields,
    firstPointColumn: data.length,
    pointColumns: 0,
  };
  const linearization = toProgram([...residuals, ...tangent(graph, residuals, seeds)]);
  // A copy would build the list of nodes, which a box does without.
  return Object.create(set, { tables: { value: tables }, linearization: { value: linearization } });
}

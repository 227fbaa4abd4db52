import { once } from "../../common/once.js";
import type { Expr } from "../../formula/graph.js";
import { cellSources } from "../cell-source.js";
import type { Residuals } from "../kernel.js";
import type { FullPoint } from "../physics/laws.js";
import { integrate } from "../quadrature.js";
import type { Elements } from "../system.js";
import type { Term } from "../term.js";
import type { Grid } from "./grid.js";

/** Each cell with its two neighbours along every axis. At a side, the cell stands in for the missing one. */
function stencils(grid: Grid): Elements {
  const arity = 1 + 2 * grid.dimension;
  const nodes = new Int32Array(grid.count * arity);
  for (let cell = 0; cell < grid.count; cell++) {
    nodes[cell * arity] = cell;
    for (let axis = 0; axis < grid.dimension; axis++) {
      nodes[cell * arity + 1 + 2 * axis] = grid.neighbour(cell, axis, -1);
      nodes[cell * arity + 2 + 2 * axis] = grid.neighbour(cell, axis, 1);
    }
  }
  return { nodes, arity };
}

function centralGradient(grid: Grid, term: Term): (field: number) => Expr[] {
  const { graph } = term;
  const reciprocals = once(() =>
    grid.spacing.map((spacing, axis) => {
      if (grid.wraps[axis]) return graph.constant(0.5 / spacing);
      const [below, above] = [1, 2].map((side) => term.atCorner(grid.centres, side + 2 * axis, grid.dimension, axis));
      return graph.apply("ratio", graph.one, graph.sub(above, below));
    }),
  );
  return (field) =>
    reciprocals().map((reciprocal, axis) =>
      graph.mul(reciprocal, graph.sub(term.unknown(2 + 2 * axis, field), term.unknown(1 + 2 * axis, field))),
    );
}

function sources(grid: Grid, term: Term, gradient: (field: number) => Expr[]): Record<"kernel" | "load", Residuals> {
  const { graph } = term;
  const { points } = grid.cellRule(term);
  const known = {
    ...grid.cellAt(term, 0),
    value: (field: number): Expr => term.unknown(0, field),
    gradient,
  };
  const values = points.map(({ position }) => cellSources(grid.definition, term, { ...known, position }));
  const total = (part: "kernel" | "load"): Residuals => {
    const ofField = (field: number): Expr[] => values.map((value) => value[field][part]);
    const residuals = term.slots.map(({ corner, field }) =>
      corner === 0 ? integrate(graph, points, ofField(field)) : graph.zero,
    );
    return { term, residuals };
  };
  return { kernel: total("kernel"), load: total("load") };
}

/** Every cell, seen with the central differences of its neighbours. */
export function cellsWithGradients(grid: Grid): { term: Term; known: Omit<FullPoint, "position"> } {
  const { nodes, arity } = stencils(grid);
  const term = grid.builder.term(nodes, arity);
  const value = (field: number): Expr => term.unknown(0, field);
  return { term, known: { ...grid.cellAt(term, 0), value, gradient: centralGradient(grid, term) } };
}

/** Adds d(storage)/dt - source over each cell. Returns whether they take a gradient, which widens the stencil. */
export function addCellTerms(grid: Grid): boolean {
  const { builder } = grid;
  const single = builder.term();
  let wide = false;
  sources(grid, single, (field) => {
    wide = true;
    return grid.spacing.map(() => single.unknown(0, field));
  });
  const { nodes, arity } = wide ? stencils(grid) : single;
  const write = (pointwise: boolean): Record<"kernel" | "load", Residuals> => {
    const term = builder.term(nodes, arity, { pointwise });
    return sources(grid, term, centralGradient(grid, term));
  };
  const { kernel, load } = write(false);
  builder.addKernel("cells", kernel, () => write(true).kernel);
  builder.addLoad(load);
  return wide;
}

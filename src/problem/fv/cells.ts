import { once } from "../../common/once.js";
import type { Expr } from "../../formula/graph.js";
import { IN_THE_LIMIT } from "../../formula/transport.js";
import type { Value } from "../../formula/value.js";
import { cellSources } from "../cell-source.js";
import type { Residuals } from "../kernel.js";
import type { FullPoint } from "../physics/laws.js";
import { integrate } from "../quadrature.js";
import type { Elements } from "../system.js";
import type { Term } from "../term.js";
import { alongAxis, faceBetween } from "./faces.js";
import type { Grid } from "./grid.js";
import { amongFaces, type FaceShare } from "./transport.js";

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
      const [below, above] = [1, 2].map((side) => term.coordinate(grid.centres, side + 2 * axis, axis));
      return graph.apply("ratio", graph.one, graph.sub(above, below));
    }),
  );
  return (field) =>
    reciprocals().map((reciprocal, axis) =>
      graph.mul(reciprocal, graph.sub(term.unknown(2 + 2 * axis, field), term.unknown(1 + 2 * axis, field))),
    );
}

/** Along each axis, the mean of the two faces, or at a side the inner one. */
function facesAround(grid: Grid, term: Term): FaceShare[] {
  const { graph } = term;
  return grid.box.cells.flatMap((count, axis) =>
    [
      [1 + 2 * axis, 0],
      [0, 2 + 2 * axis],
    ].map((corners) => {
      const span = ([from, to]: readonly number[]): Expr =>
        graph.sub(grid.centre(term, to)[axis], grid.centre(term, from)[axis]);
      const share =
        grid.wraps[axis] || count === 1
          ? graph.constant(0.5)
          : graph.div(span(corners), span([1 + 2 * axis, 2 + 2 * axis]));
      return { face: faceBetween(grid, term, axis, corners), share: alongAxis(grid, term, axis, share) };
    }),
  );
}

/** What a cell knows only through its neighbours. */
type Surroundings = Pick<FullPoint, "gradient" | "transport">;

function surroundings(grid: Grid, term: Term): Surroundings {
  return { gradient: centralGradient(grid, term), transport: amongFaces(() => facesAround(grid, term)) };
}

function sources(grid: Grid, term: Term, around: Surroundings): Record<"kernel" | "load", Residuals> {
  const { graph } = term;
  const { points } = grid.cellRule(term);
  const known = {
    ...grid.cellAt(term, 0),
    value: (field: number): Expr => term.unknown(0, field),
    ...around,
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
  return { term, known: { ...grid.cellAt(term, 0), value, ...surroundings(grid, term) } };
}

/**
 * Adds d(storage)/dt - source over each cell. Returns whether they take a gradient or a drift, which widens the
 * stencil.
 */
export function addCellTerms(grid: Grid): boolean {
  const { builder } = grid;
  const single = builder.term();
  let wide = false;
  sources(grid, single, {
    gradient(field): Expr[] {
      wide = true;
      return grid.spacing.map(() => single.unknown(0, field));
    },
    transport: () => ({
      ...IN_THE_LIMIT,
      drift(scope, call): Value {
        wide = true;
        return IN_THE_LIMIT.drift(scope, call);
      },
    }),
  });
  const { nodes, arity } = wide ? stencils(grid) : single;
  const write = (pointwise: boolean): Record<"kernel" | "load", Residuals> => {
    const term = builder.term(nodes, arity, { pointwise });
    return sources(grid, term, surroundings(grid, term));
  };
  const { kernel, load } = write(false);
  builder.addKernel("cells", kernel, () => write(true).kernel);
  builder.addLoad(load);
  return wide;
}

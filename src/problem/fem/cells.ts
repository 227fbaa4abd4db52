import type { Expr } from "../../formula/graph.js";
import { cellSources } from "../cell-source.js";
import type { Point } from "../definition.js";
import type { Residuals } from "../kernel.js";
import { type CellRule, integrate, weightedSum } from "../quadrature.js";
import type { Term } from "../term.js";
import { type ElementPoint, gradientAt, valueAt } from "./element.js";
import type { ElementSpace } from "./space.js";

/** The label of the cells' element sets. */
export const CELLS = "cells";

/** Per corner, the integral of a function times that corner's shape function. */
export function moments({ term, points }: CellRule<ElementPoint>, values: readonly Expr[]): Expr[] {
  return points[0].values.map((_, corner) =>
    integrate(
      term.graph,
      points,
      values,
      points.map((point) => point.values[corner]),
    ),
  );
}

/** Per corner, the integral of a flux along the gradient of that corner's shape function. */
export function fluxMoments({ term, points }: CellRule<ElementPoint>, fluxes: readonly (readonly Expr[])[]): Expr[] {
  const { graph } = term;
  // Gradients are constant on a simplex, so there the flux is integrated first.
  const firstSlopes = points[0].slopes.flat();
  const affine = points.every(({ slopes }) => slopes.flat().every((slope, k) => slope === firstSlopes[k]));
  const samples = affine
    ? [
        {
          point: points[0],
          flux: fluxes[0].map((_, axis) =>
            integrate(
              graph,
              points,
              fluxes.map((flux) => flux[axis]),
            ),
          ),
        },
      ]
    : points.map((point, k) => ({ point, flux: fluxes[k].map((component) => integrate(graph, [point], [component])) }));
  const along = samples.flatMap(({ point, flux }) => point.inverse.map((row) => graph.dot(row, flux)));
  const slopes = samples.flatMap(({ point }) => point.slopes);
  return points[0].values.map((_, corner) =>
    weightedSum(
      graph,
      slopes.map((row) => row[corner]),
      along,
    ),
  );
}

/** Puts a list per field, with an entry for each of its shape functions, into the order of the term's slots. */
export function inSlots(term: Term, perField: readonly (readonly Expr[])[]): Residuals {
  const used = perField.map(() => 0);
  return { term, residuals: term.slots.map(({ field }) => perField[field][used[field]++]) };
}

/** (d(storage)/dt - source) phi - flux . grad(phi), in the two parts of `cellSources`. */
function cellIntegrals(space: ElementSpace, rule: CellRule<ElementPoint>): Record<"kernel" | "load", Residuals> {
  const { definition, mesh, coefficients } = space;
  const { term, firstCell } = rule;
  const { graph } = term;
  const coefficient = coefficients.reader((values) => term.column(values, firstCell));
  const points = rule.points.map(
    (point): Point => ({
      position: point.position,
      coefficient,
      value: (field) => valueAt(term, point, field),
      gradient: (field) => gradientAt(term, point, field),
    }),
  );
  const scopes = points.map((point) => definition.scope(graph, point));
  const sources = points.map((point) => cellSources(definition, term, point));
  const sourceMoments = (field: number, part: "kernel" | "load"): Expr[] =>
    moments(
      rule,
      sources.map((source) => source[field][part]),
    );
  const kernel = definition.equations.map(({ flux }, field) => {
    const outflow = fluxMoments(
      rule,
      scopes.map((scope) => term.note(flux, scope.vector(flux, mesh.dimension))),
    );
    return sourceMoments(field, "kernel").map((moment, k) => graph.sub(moment, outflow[k]));
  });
  const load = definition.fields.map((_, field) => sourceMoments(field, "load"));
  return { kernel: inSlots(term, kernel), load: inSlots(term, load) };
}

export function addCellTerms(space: ElementSpace): void {
  const { builder, mesh } = space;
  for (const [k, rule] of space.cellRules().entries()) {
    const { kernel, load } = cellIntegrals(space, rule);
    builder.addKernel(
      CELLS,
      kernel,
      () => cellIntegrals(space, space.rule(mesh.blocks[k], rule.firstCell, true)).kernel,
    );
    builder.addLoad(load);
  }
}

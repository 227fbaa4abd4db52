import type { Expr } from "../../formula/graph.js";
import type { CellBlock } from "../../mesh/mesh.js";
import { cellSources } from "../cell-source.js";
import type { Point } from "../definition.js";
import { type CellRule, integrate, weightedSum } from "../quadrature.js";
import { type ElementPoint, gradientAt, valueAt } from "./element.js";
import { mirroredHexahedra } from "./mirrored.js";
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
function fluxMoments({ term, points }: CellRule<ElementPoint>, fluxes: readonly (readonly Expr[])[]): Expr[] {
  const { graph } = term;
  // Gradients are constant on a simplex, so there the flux is integrated first.
  const affine = points.every(({ slopes }) => slopes === points[0].slopes);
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

/** Lists per field and corner become one list per corner and field, a kernel's order. */
export function byCorner(perField: readonly (readonly Expr[])[]): Expr[] {
  return perField[0].flatMap((_, corner) => perField.map((corners) => corners[corner]));
}

function pointByPoint(space: ElementSpace, hexahedra: CellBlock): CellRule<ElementPoint> {
  const rule = space.rule(mirroredHexahedra(hexahedra));
  return { ...rule, points: rule.points.slice(0, 1) };
}

/** Adds the integrals over the cells: (d(storage)/dt - source) phi - flux . grad(phi). */
export function addCellTerms(space: ElementSpace): void {
  const { definition, builder, mesh, coefficients } = space;
  for (const [k, whole] of space.cellRules().entries()) {
    const rule =
      mesh.blocks[k].shape === "hexahedron" && builder.fields > 1 ? pointByPoint(space, mesh.blocks[k]) : whole;
    const { term } = rule;
    const inCells = (values: Float64Array): Expr =>
      rule === whole
        ? term.column(values, whole.firstCell)
        : term.read((first, count, out) => {
            for (let i = 0; i < count; i++) out[i] = values[whole.firstCell + ((first + i) % whole.term.count)];
          });
    const { graph } = term;
    const coefficient = coefficients.reader(inCells);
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
    const residuals = definition.equations.map(({ flux }, field) => {
      const outflow = fluxMoments(
        rule,
        scopes.map((scope) => term.note(flux, scope.vector(flux, mesh.dimension))),
      );
      return moments(
        rule,
        sources.map((source) => source[field].kernel),
      ).map((moment, k) => graph.sub(moment, outflow[k]));
    });
    builder.addKernel(CELLS, term, byCorner(residuals));
    builder.addLoad(
      term,
      byCorner(
        definition.fields.map((_, field) =>
          moments(
            rule,
            sources.map((source) => source[field].load),
          ),
        ),
      ),
    );
  }
}

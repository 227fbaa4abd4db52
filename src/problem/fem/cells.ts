import { determinant } from "../../formula/algebra.js";
import { readFormula, type Scope } from "../../formula/compile.js";
import type { Expr } from "../../formula/graph.js";
import { matrixOf } from "../../formula/value.js";
import { cellSources } from "../cell-source.js";
import type { Definition, Unknown } from "../definition.js";
import type { Residuals } from "../kernel.js";
import type { FullPoint } from "../physics/laws.js";
import { type CellRule, integrate, weightedSum } from "../quadrature.js";
import type { Term } from "../term.js";
import { basisOf, type ElementPoint } from "./element.js";
import type { ElementSpace } from "./space.js";

/** The label of the element sets that join no nodes but those of one cell. */
export const CELLS = "cells";

/** The rule with a field's own shape functions in place of the corners'. */
export function testedBy(rule: CellRule<ElementPoint>, field: number): CellRule<ElementPoint> {
  return { ...rule, points: rule.points.map((point) => ({ ...point, ...basisOf(rule.term, point, field) })) };
}

/** Per shape function, its integral times a function. */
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

/** Per shape function, the integral of a flux along its gradient. */
function fluxMoments({ term, points }: CellRule<ElementPoint>, fluxes: readonly (readonly Expr[])[]): Expr[] {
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

/**
 * Undefined where a solid is turned inside out, though its own law may not be. Every line search backs away from what
 * is undefined, so no iterate and no answer has such a cell.
 */
function oneUnlessInverted(term: Term, point: FullPoint, { name, fields }: Unknown): Expr {
  const { graph } = term;
  const deformation = matrixOf({ rows: fields.length, columns: fields.length }, (i, j) =>
    graph.add(i === j ? graph.one : graph.zero, point.gradient(fields[i])[j]),
  );
  const root = graph.apply("sqrt", determinant(graph, deformation));
  const guard = readFormula("the guard against inverted cells", `sqrt(det(I + grad(${name})))`);
  return term.note(guard, [graph.apply("sign", graph.add(graph.one, root))])[0];
}

/** Per field and shape function, (d(storage)/dt - source) phi, in the two parts of `cellSources`. */
export function sourceIntegrals(
  definition: Definition,
  rule: CellRule<ElementPoint>,
  points: readonly FullPoint[],
): Record<"kernel" | "load", Expr[][]> {
  const sources = points.map((point) => cellSources(definition, rule.term, point));
  const integrals = (part: "kernel" | "load"): Expr[][] =>
    definition.fields.map((_, field) =>
      moments(
        testedBy(rule, field),
        sources.map((source) => source[field][part]),
      ),
    );
  return { kernel: integrals("kernel"), load: integrals("load") };
}

/** (d(storage)/dt - source) phi - flux . grad(phi), in the two parts of `cellSources`. */
function cellIntegrals(
  space: ElementSpace,
  rule: CellRule<ElementPoint>,
  solids: readonly Unknown[],
): Record<"kernel" | "load", Residuals> {
  const { definition, mesh } = space;
  const { term, firstCell } = rule;
  const { graph } = term;
  const points = space.inCells(rule, (values) => term.column(values, firstCell));
  const scopes = points.map((point) => definition.scope(graph, point));
  const sources = sourceIntegrals(definition, rule, points);
  const kernel = definition.equations.map(({ flux }, field) => {
    const solid = solids.find(({ fields }) => fields.includes(field));
    const fluxAt = (scope: Scope, k: number): readonly Expr[] => {
      const own = term.note(flux, scope.vector(flux, mesh.dimension));
      const guard = solid ? oneUnlessInverted(term, points[k], solid) : graph.one;
      return own.map((entry) => graph.mul(entry, guard));
    };
    const outflow = fluxMoments(testedBy(rule, field), scopes.map(fluxAt));
    return sources.kernel[field].map((moment, k) => graph.sub(moment, outflow[k]));
  });
  return { kernel: inSlots(term, kernel), load: inSlots(term, sources.load) };
}

/** Adds what `write` gives for each block of cells. */
export function addCellIntegrals(
  space: ElementSpace,
  write: (rule: CellRule<ElementPoint>) => Record<"kernel" | "load", Residuals>,
): void {
  const { builder, mesh } = space;
  for (const [k, rule] of space.cellRules().entries()) {
    const { kernel, load } = write(rule);
    builder.addKernel(CELLS, kernel, () => write(space.rule(mesh.blocks[k], rule.firstCell, true)).kernel);
    builder.addLoad(load);
  }
}

/** `solids` are the displacements under large strains. */
export function addCellTerms(space: ElementSpace, solids: readonly Unknown[]): void {
  addCellIntegrals(space, (rule) => cellIntegrals(space, rule, solids));
}

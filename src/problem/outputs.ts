// Derived fields and integrals. A discretisation says where the points are, and the rest is shared.

import { InputError } from "../common/errors.js";
import type { Expr } from "../formula/graph.js";
import { cellDimension, type Mesh, type MeshGroup } from "../mesh/mesh.js";
import type { SystemBuilder } from "./builder.js";
import type { Definition, Output, Point } from "./definition.js";
import { integrate, type QuadraturePoint } from "./quadrature.js";
import { namedParts } from "./sites.js";
import type { Term } from "./term.js";
import { sumOf } from "./weights.js";

/** A problem's [outputs] at a state, by the names of their components. */
export interface Outputs {
  /** The names of the derived fields. */
  readonly names: readonly string[];
  /** With a value wherever the unknowns have one, of those that this process owns. */
  fields(u: Float64Array): Record<string, Float64Array>;
  integrals(u: Float64Array): Record<string, number>;
}

/** Some elements' quadrature points, and what formulas see at each. */
export interface Integration {
  readonly term: Term;
  readonly points: readonly QuadraturePoint[];
  readonly known: readonly Point[];
}

/** What a discretisation does for outputs. */
export interface OutputSites {
  /** Over the cells of some regions, or over all. */
  overCells(regions?: readonly MeshGroup[]): Integration[];
  /** Over groups of lower dimension or, with `all`, the whole boundary. */
  overParts(parts: ReturnType<typeof namedParts>): Integration[];
  /** Prepares to evaluate the entries that `write` gives at a point, wherever fields have values. */
  atValues(write: (term: Term, point: Point) => readonly Expr[]): (u: Float64Array) => Float64Array[];
}

function integrationsOf(output: Output, mesh: Mesh, sites: OutputSites): Integration[] {
  if (!output.on) return sites.overCells();
  const { all, groups } = namedParts(mesh, output);
  const dimensions = new Set([...groups.map(({ dimension }) => dimension), ...(all ? [cellDimension(mesh) - 1] : [])]);
  if (dimensions.size > 1)
    throw new InputError(`${output.key}.on: these groups differ in dimension. Write an integral for each dimension.`);
  return dimensions.has(cellDimension(mesh)) ? sites.overCells(groups) : sites.overParts({ all, groups });
}

function integrator(
  definition: Definition,
  output: Output,
  parts: Integration[],
  builder: SystemBuilder,
): (u: Float64Array) => number[] {
  const written = parts.map(({ term, points, known }) => {
    const entries = known.map((point) => definition.scope(term.graph, point).entries(output.formula));
    const integralOf = (k: number): Expr =>
      integrate(
        term.graph,
        points,
        entries.map((own) => own[k]),
      );
    return { term, exprs: output.components.map((_, k) => integralOf(k)) };
  });
  return (state) => {
    const { portion } = builder;
    const sums = new Float64Array(output.components.length);
    for (const { term, exprs } of written)
      term.evaluate(
        exprs,
        (_, count, results) => {
          for (const [k, terms] of results.entries()) sums[k] += sumOf(terms, 0, count);
        },
        { state, runs: portion.owned.startsOf(term) },
      );
    return [...portion.sum(sums)];
  };
}

/** Every formula is written out now, so that a fault in one shows before the solve. */
export function makeOutputs(definition: Definition, mesh: Mesh, builder: SystemBuilder, sites: OutputSites): Outputs {
  const [integrals, derived] = [true, false].map((kind) => definition.outputs.filter((own) => own.integral === kind));
  const integrators = integrals.map((output) =>
    integrator(definition, output, integrationsOf(output, mesh, sites), builder),
  );
  const samplers = derived.map(({ formula }) =>
    sites.atValues(({ graph }, point) => definition.scope(graph, point).entries(formula)),
  );
  const named = <T>(outputs: readonly Output[], values: readonly (readonly T[])[]): Record<string, T> =>
    Object.fromEntries(outputs.flatMap(({ components }, k) => components.map((name, j) => [name, values[k][j]])));
  return {
    names: derived.flatMap(({ components }) => components),
    fields: (u) =>
      named(
        derived,
        samplers.map((sample) => sample(u)),
      ),
    integrals: (u) =>
      named(
        integrals,
        integrators.map((sum) => sum(u)),
      ),
  };
}

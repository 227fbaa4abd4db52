import { merge } from "../../common/merge.js";
import { once } from "../../common/once.js";
import type { Pattern } from "../../linalg/sparse.js";
import type { Box, Mesh } from "../../mesh/mesh.js";
import { latticeGraph, nodeGraph } from "../connectivity.js";
import type { Definition } from "../definition.js";
import { holdLevels, levelValues } from "../levels.js";
import type { Model } from "../model.js";
import { type Integration, makeOutputs, type OutputSites } from "../outputs.js";
import { Laws } from "../physics/laws.js";
import { rolesOf } from "../physics/roles.js";
import { describeEquation, initialState } from "../sites.js";
import { putInto } from "../system.js";
import { equalWeights } from "../weights.js";
import { Boundary } from "./boundary.js";
import { addCellTerms, cellsWithGradients } from "./cells.js";
import { addInnerFaces, innerFaces } from "./faces.js";
import { Grid } from "./grid.js";

function outputSites(grid: Grid, boundary: Boundary): OutputSites {
  const cells = once(() => cellsWithGradients(grid));
  return {
    overCells(): Integration[] {
      const { term, known } = cells();
      const { points } = grid.cellRule(term);
      return [{ term, points, known: points.map(({ position }) => ({ ...known, position })) }];
    },
    overParts: (parts) => boundary.integrations(parts),
    atValues(write): (u: Float64Array) => Float64Array[] {
      const { term, known } = cells();
      const exprs = write(term, { ...known, position: grid.centre(term) });
      return (u) => exprs.map((expr) => term.values(expr, u, grid.builder.portion.owned.startsOf(term)));
    },
  };
}

/** The paper's two-point finite volumes, on a box. */
export function finiteVolumes(definition: Definition, mesh: Mesh, box: Box): Model {
  const grid = new Grid(definition, mesh, box);
  const { builder, count, dimension } = grid;
  const boundary = new Boundary(grid);
  for (let axis = 0; axis < dimension; axis++) addInnerFaces(grid, axis);
  const wide = addCellTerms(grid);
  const unitSteps = box.cells.map((_, axis) => box.cells.map((_, other) => Number(other === axis)));
  const { wraps } = grid;
  const isJoined = wraps.includes(true);
  const graph = once(() => (wide || isJoined ? nodeGraph(count, builder.sets) : latticeGraph(box.cells, unitSteps)));
  const laws = once(() => new Laws(definition, dimension, grid.coefficients.timed));
  const fixed = new Uint8Array(builder.layout.size);
  const roles = rolesOf(definition, laws);
  const levels = holdLevels(definition, builder, roles, fixed);
  return {
    system: merge(grid.centres, {
      fields: definition.fields,
      nodeCount: count,
      layout: builder.layout,
      sets: builder.sets,
      get graph(): Pattern {
        return graph();
      },
      fixed,
      pins: levels.map(({ unknown }) => unknown),
      lattice: isJoined
        ? undefined
        : { kind: "centres" as const, counts: box.cells, steps: wide ? undefined : unitSteps },
      grid: isJoined ? { cells: box.cells, counts: box.cells, order: 1 as const, wraps } : undefined,
      periods: unitSteps
        .filter((_, axis) => wraps[axis])
        .map((step) => step.map((part, axis) => part * box.size[axis])),
      roles,
    }),
    geometry: {
      mesh,
      location: "cell",
      valuesOf: (u, field, nodes) => builder.layout.extract(u, field, nodes),
      insert: (values, field, u) => builder.layout.insert(values, field, u),
      outputs: makeOutputs(definition, mesh, builder, outputSites(grid, boundary)),
      weights: () => equalWeights(count, grid.volume),
      flows: (u) => boundary.flows(u),
      endValue: (field, end) => boundary.endValue(field, end),
    },
    physics: {
      laws,
      centres: once(() => box.cells.map((_, axis) => innerFaces(grid, axis))),
      isTwoPoint: true,
      boundaryValues: (field) => boundary.valuesOf(field),
    },
    inputs: definition.inputs,
    builder,
    initial: (nodes) => initialState(definition, grid.sites(), nodes),
    levels,
    boundaryValues: (put, rewrite) => levelValues(levels, put, rewrite),
    imposeBoundary: (u) => levelValues(levels, putInto(u)),
    describe: (field) => describeEquation(definition, field),
  };
}

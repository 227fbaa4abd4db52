import { once } from "../../common/once.js";
import type { Pattern } from "../../linalg/sparse.js";
import type { Box, Mesh } from "../../mesh/mesh.js";
import { latticeGraph, nodeGraph } from "../connectivity.js";
import type { Definition } from "../definition.js";
import type { Model } from "../model.js";
import { Laws } from "../physics/laws.js";
import { describeEquation, initialState } from "../sites.js";
import { Boundary } from "./boundary.js";
import { addCellTerms } from "./cells.js";
import { addInnerFaces, innerFaces } from "./faces.js";
import { Grid } from "./grid.js";

/** The paper's two-point finite volumes, on a box. */
export function finiteVolumes(definition: Definition, mesh: Mesh, box: Box): Model {
  const grid = new Grid(definition, mesh, box);
  const { builder, count, dimension } = grid;
  const boundary = new Boundary(grid);
  for (let axis = 0; axis < dimension; axis++) addInnerFaces(grid, axis);
  const wide = addCellTerms(grid);
  const unitSteps = box.cells.map((_, axis) => box.cells.map((_, other) => Number(other === axis)));
  const graph = once(() => (wide ? nodeGraph(count, builder.sets) : latticeGraph(box.cells, unitSteps)));
  return {
    system: {
      fields: definition.fields,
      nodeCount: count,
      layout: builder.layout,
      sets: builder.sets,
      get graph(): Pattern {
        return graph();
      },
      fixed: new Uint8Array(builder.layout.size),
      coordinates: grid.centres,
      dimension,
      lattice: { kind: "centres", counts: box.cells, steps: wide ? undefined : unitSteps },
    },
    geometry: {
      mesh,
      location: "cell",
      weights: () => new Float64Array(count).fill(grid.volume),
      flows: (u) => boundary.flows(u),
      endValue: (field, end) => boundary.endValue(field, end),
    },
    physics: {
      laws: once(() => new Laws(definition, dimension, grid.coefficients.timed)),
      centres: once(() => box.cells.map((_, axis) => innerFaces(grid, axis))),
      isTwoPoint: true,
      boundaryValues: (field) => boundary.valuesOf(field),
    },
    inputs: definition.inputs,
    builder,
    initial(): Float64Array {
      const term = builder.term();
      return initialState(definition, {
        term,
        point: { position: grid.centre(term), coefficient: grid.coefficientsAt(term, 0) },
      });
    },
    imposeBoundary: () => undefined,
    describe: (field) => describeEquation(definition, field),
  };
}

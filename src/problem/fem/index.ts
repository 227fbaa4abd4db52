import { once } from "../../common/once.js";
import type { Pattern } from "../../linalg/sparse.js";
import { type Box, CORNERS, type Mesh, nodeCount } from "../../mesh/mesh.js";
import { latticeGraph, nodeGraph } from "../connectivity.js";
import type { Definition } from "../definition.js";
import type { Model } from "../model.js";
import { Laws } from "../physics/laws.js";
import type { Physics } from "../physics/physics.js";
import { describeEquation, initialState } from "../sites.js";
import type { ElementSet, Lattice } from "../system.js";
import { Boundary } from "./boundary.js";
import { addCellTerms, CELLS } from "./cells.js";
import { boundaryFlows } from "./flows.js";
import { ElementSpace } from "./space.js";
import { nodeWeights } from "./weights.js";

function boxLattice({ cells }: Box): Lattice {
  // The simplices of a box join each corner to every corner that is nowhere below it.
  const steps = Array.from({ length: 2 ** cells.length - 1 }, (_, k) => cells.map((_, axis) => ((k + 1) >> axis) & 1));
  return { kind: "corners", counts: cells.map((count) => count + 1), steps };
}

function meshGraph(mesh: Mesh, lattice: Lattice | undefined, sets: readonly ElementSet[]): Pattern {
  if (lattice?.steps) return latticeGraph(lattice.counts, lattice.steps);
  const cells = mesh.blocks.map(({ nodes, shape }) => ({ nodes, arity: CORNERS[shape] }));
  return nodeGraph(nodeCount(mesh), [...cells, ...sets.filter(({ label, arity }) => label !== CELLS && arity > 1)]);
}

/** Linear Lagrange elements. */
export function finiteElements(definition: Definition, mesh: Mesh): Model {
  const space = new ElementSpace(definition, mesh);
  const { builder } = space;
  const boundary = new Boundary(space);
  addCellTerms(space);
  const lattice = mesh.box && boxLattice(mesh.box);
  const graph = once(() => meshGraph(mesh, lattice, builder.sets));
  const physics: Physics = {
    laws: once(() => new Laws(definition, mesh.dimension, space.coefficients.timed)),
    centres: once(() => space.centres()),
    isTwoPoint: false,
    boundaryValues: (field) => boundary.valuesOf(field),
  };
  return {
    system: {
      fields: definition.fields,
      nodeCount: builder.layout.nodeCount,
      layout: builder.layout,
      sets: builder.sets,
      get graph(): Pattern {
        return graph();
      },
      fixed: boundary.fixed,
      coordinates: mesh.coordinates,
      dimension: mesh.dimension,
      lattice,
    },
    geometry: {
      mesh,
      location: "node",
      weights: () => nodeWeights(space),
      flows: (u) => boundaryFlows(space, boundary, physics, u),
    },
    physics,
    inputs: definition.inputs,
    builder,
    initial: () => initialState(definition, space.sites()),
    imposeBoundary: (u) => boundary.impose(u),
    describe: (field) => describeEquation(definition, field),
  };
}

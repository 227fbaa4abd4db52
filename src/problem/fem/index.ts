import { merge } from "../../common/merge.js";
import { productOf } from "../../common/numbers.js";
import { once } from "../../common/once.js";
import type { Pattern } from "../../linalg/sparse.js";
import { nodesOf } from "../../mesh/elements.js";
import { type Box, cellDimension, type Mesh } from "../../mesh/mesh.js";
import { latticeGraph, nodeGraph } from "../connectivity.js";
import type { Definition } from "../definition.js";
import { holdLevels, levelValues, mayHaveMean } from "../levels.js";
import type { Model } from "../model.js";
import { makeOutputs } from "../outputs.js";
import { Laws } from "../physics/laws.js";
import type { Physics } from "../physics/physics.js";
import { isFiniteStrain, rolesOf } from "../physics/roles.js";
import { describeEquation, initialState } from "../sites.js";
import { type BoxGrid, type Lattice, putInto } from "../system.js";
import { Boundary } from "./boundary.js";
import { addCellTerms, CELLS } from "./cells.js";
import { boundaryFlows } from "./flows.js";
import { outputSites } from "./output-sites.js";
import { ElementSpace } from "./space.js";
import { nodeWeights } from "./weights.js";

function boxLattice({ cells }: Box): Lattice {
  // The simplices of a box join each corner to every corner that is nowhere below it.
  const steps = Array.from({ length: 2 ** cells.length - 1 }, (_, k) => cells.map((_, axis) => ((k + 1) >> axis) & 1));
  return { kind: "corners", counts: cells.map((count) => count + 1), steps };
}

function boxGrid({ cells }: Box, mesh: Mesh): BoxGrid {
  const [order, { periodic }] = [mesh.order ?? 1, mesh] as const;
  const points = cells.map((count) => order * count + 1);
  const wraps = cells.map((count, axis) => periodic?.masters[order * count * productOf(points.slice(0, axis))] === 0);
  return { cells, order, wraps, counts: points.map((count, axis) => count - Number(wraps[axis])) };
}

function meshGraph(space: ElementSpace, lattice: Lattice | undefined): Pattern {
  if (lattice?.steps) return latticeGraph(lattice.counts, lattice.steps);
  const { sets, layout } = space.builder;
  const cells = space.mesh.blocks.map((block) => space.term(nodesOf(block)));
  return nodeGraph(layout.nodeCount, [...cells, ...sets.filter(({ label, arity }) => label !== CELLS && arity > 1)]);
}

/** A model with its unknowns at the mesh's nodes. `addInterior` adds all terms but those of the boundary. */
export function modelOnNodes(space: ElementSpace, addInterior: (laws: () => Laws) => void): Model {
  const { definition, mesh, builder, numbering } = space;
  const isOnShell = cellDimension(mesh) < mesh.dimension;
  const laws = once(() => new Laws(definition, mesh.dimension, space.coefficients.timed, isOnShell));
  const boundary = new Boundary(space);
  addInterior(laws);
  const fixed = definition.fields.some((_, field) => mayHaveMean(definition, field))
    ? boundary.fixed.slice()
    : boundary.fixed;
  const roles = rolesOf(definition, laws);
  const levels = holdLevels(definition, builder, roles, fixed);
  const lattice = mesh.box && !mesh.order && !mesh.periodic ? boxLattice(mesh.box) : undefined;
  const flows = once(() => boundaryFlows(space, boundary));
  const graph = once(() => meshGraph(space, lattice));
  const physics: Physics = {
    laws,
    centres: once(() => space.centres()),
    isTwoPoint: false,
    boundaryValues: (field) => boundary.valuesOf(field),
  };
  const boundaryValues: Model["boundaryValues"] = (put, rewrite) => {
    boundary.giveValues(put, rewrite);
    levelValues(levels, put, rewrite);
  };
  return {
    system: merge(numbering.points(), {
      fields: definition.fields,
      nodeCount: builder.layout.nodeCount,
      layout: builder.layout,
      sets: builder.sets,
      get graph(): Pattern {
        return graph();
      },
      fixed,
      pins: levels.map(({ unknown }) => unknown),
      lattice,
      grid: mesh.box && !lattice ? boxGrid(mesh.box, mesh) : undefined,
      periods: numbering.periods(),
      cellDimension: cellDimension(mesh),
      roles,
    }),
    geometry: {
      mesh,
      location: "node",
      valuesOf: (u, field, nodes) => numbering.valuesOf(u, field, nodes),
      placesOf: (nodes) => numbering.pointsOf(nodes),
      insert: (values, field, u) => numbering.insert(values, field, u),
      weights: once(() => nodeWeights(space)),
      flows: (u) => flows()(u),
      outputs: makeOutputs(definition, mesh, builder, outputSites(space)),
    },
    physics,
    levels,
    inputs: definition.inputs,
    builder,
    initial: (nodes) => initialState(definition, space.sites(), nodes),
    boundaryValues,
    imposeBoundary: (u) => boundaryValues(putInto(u)),
    describe: (field) => describeEquation(definition, field),
  };
}

/** Linear and quadratic Lagrange elements. */
export function finiteElements(definition: Definition, mesh: Mesh): Model {
  const space = new ElementSpace(definition, mesh);
  return modelOnNodes(space, (laws) =>
    addCellTerms(
      space,
      definition.unknowns.filter((unknown) => unknown.isVector && isFiniteStrain(laws(), unknown)),
    ),
  );
}

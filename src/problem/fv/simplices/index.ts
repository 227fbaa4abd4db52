import { InputError } from "../../../common/errors.js";
import { CORNERS, cellDimension, type Mesh } from "../../../mesh/mesh.js";
import type { Definition } from "../../definition.js";
import { modelOnNodes } from "../../fem/index.js";
import type { Model } from "../../model.js";
import { describeBadAngles } from "./angles.js";
import { Edges, findPieces } from "./edges.js";
import { addFluxes } from "./fluxes.js";
import { addSources } from "./sources.js";
import { ControlVolumes } from "./space.js";

/** Finite volumes around the nodes of a mesh of simplices, with the weights of Xu and Zikatanov (1999). */
export function volumesOnSimplices(definition: Definition, mesh: Mesh, warn: (message: string) => void): Model {
  const other = mesh.blocks.find(({ shape }) => CORNERS[shape] !== cellDimension(mesh) + 1);
  if (other)
    throw new InputError(
      `mesh.scheme: on a Gmsh mesh "fv" takes segments, triangles or tetrahedra, but ${definition.problem.mesh.file} ` +
        `has a ${other.shape}. Mesh it without Recombine, or use scheme = "fem".`,
    );
  const space = new ControlVolumes(definition, mesh);
  const { numbering } = space;
  const pieces = findPieces(space);
  const edges = new Edges(
    pieces,
    pieces.ends.map((point) => numbering.nodeAt(point)),
    numbering.layout.nodeCount,
  );
  const model = modelOnNodes(space, () => {
    addFluxes(space, edges);
    addSources(space);
  });
  const warning = describeBadAngles(space, edges, model.system.fixed);
  if (warning) warn(warning);
  return model;
}

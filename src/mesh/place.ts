import { boxMesh } from "./box.js";
import type { MeshFields } from "./fields.js";
import { cellCentres } from "./geometry.js";
import type { Box, CellBlock, Mesh } from "./mesh.js";

/** Where a field's values lie, as plain data: on a box, or at points, perhaps with cells between them. */
export interface Place extends Pick<Mesh, "order" | "isCurved" | "beyond"> {
  readonly dimension: number;
  readonly location: "node" | "cell";
  readonly box?: Box;
  /** Without a box: `dimension` numbers per value. */
  readonly coordinates?: Float64Array;
  readonly blocks?: readonly CellBlock[];
}

/** A box's mesh follows from the box and the order, and is kept only to spare building it again. */
const boxMeshes = new WeakMap<Box, Mesh>();

/** What a mesh and its place both say of the cells' form. */
function formOf({ order, isCurved, beyond }: Mesh | Place): Pick<Mesh, "order" | "isCurved" | "beyond"> {
  return { ...(order && { order }), ...(isCurved && { isCurved }), ...(beyond && { beyond }) };
}

export function placeOn({ mesh, location }: Omit<MeshFields, "fields">): Place {
  const { dimension, box, blocks } = mesh;
  if (box) boxMeshes.set(box, mesh);
  return { dimension, location, ...formOf(mesh), ...(box ? { box } : { coordinates: mesh.coordinates, blocks }) };
}

export function meshAt(place: Place): Mesh | undefined {
  const { dimension, location, box, coordinates, blocks, order } = place;
  if (!box) return coordinates && blocks && { dimension, coordinates, blocks, groups: [], ...formOf(place) };
  const kept = boxMeshes.get(box);
  if (!kept || kept.order !== order)
    boxMeshes.set(box, boxMesh(box, location === "cell" ? "whole" : "simplices", order));
  return boxMeshes.get(box);
}

/** The coordinates of the values. */
export function pointsAt(place: Place): Float64Array {
  const mesh = meshAt(place);
  if (!mesh) return place.coordinates ?? new Float64Array(0);
  return place.location === "cell" ? cellCentres(mesh) : mesh.coordinates;
}

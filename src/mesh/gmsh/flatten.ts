import { boundsOf } from "../geometry.js";
import { cellDimension, type Mesh, nodeCount } from "../mesh.js";

/** How thick a flat mesh may be, relative to its width. CAD kernels leave noise of about this size. */
const FLATNESS = 1e-7;

/** A mesh with three axes, less the last ones along which it is constant and which its cells do not need. */
export function flattened(mesh: Mesh): Mesh {
  const positions = mesh.coordinates;
  if (cellDimension(mesh) === 3) return mesh;
  const { min, max } = boundsOf(positions, 3);
  const extents = max.map((high, axis) => high - min[axis]);
  const noise = FLATNESS * Math.max(...extents);
  const dimension = Math.max(cellDimension(mesh), extents.findLastIndex((extent) => extent > noise) + 1);
  if (dimension === 3) return mesh;
  const coordinates = new Float64Array(nodeCount(mesh) * dimension);
  for (let from = 0, to = 0; from < positions.length; from += 3)
    for (let axis = 0; axis < dimension; axis++) coordinates[to++] = positions[from + axis];
  const middles = min.map((low, axis) => low + extents[axis] / 2).slice(dimension);
  const beyond = middles.map((x) => (Math.abs(x) > noise ? x : 0));
  return { ...mesh, dimension, coordinates, ...(beyond.some((x) => x !== 0) && { beyond }) };
}

import { nodesOf, quadraticParents } from "./elements.js";
import { type CellBlock, CORNERS, type Mesh } from "./mesh.js";

/** How far a cell's further nodes lie off their midpoints, at most, along any axis. Rounding error counts as zero. */
export function bulgeOf(mesh: Mesh, block: CellBlock): (cell: number) => number {
  if (!mesh.isCurved) return () => 0;
  const { coordinates, dimension } = mesh;
  const { nodes, arity } = nodesOf(block);
  const parents = quadraticParents(block.shape);
  const corners = CORNERS[block.shape];
  return (cell) => {
    let most = 0;
    for (let k = corners, start = cell * arity; k < arity; k++)
      for (let axis = 0, own = parents[k]; axis < dimension; axis++) {
        const position = coordinates[nodes[start + k] * dimension + axis];
        let sum = 0;
        for (let i = 0; i < own.length; i++) sum += coordinates[nodes[start + own[i]] * dimension + axis] - position;
        const offset = Math.abs(sum) / own.length;
        if (offset > most && offset > 4 * Number.EPSILON * Math.abs(position)) most = offset;
      }
    return most;
  };
}

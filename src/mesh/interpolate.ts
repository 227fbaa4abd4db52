import { InputError } from "../common/errors.js";
import { CellGrid } from "./cell-grid.js";
import type { MeshFields } from "./fields.js";
import { formatPoint } from "./geometry.js";
import { CellLocator } from "./locate.js";
import { blockSize } from "./mesh.js";

/** A point this close to a cell, as a share of the cell's reach, is in it. */
const INSIDE = 1e-8;

/** The fields at many points. One that lies just outside the mesh takes the values of the nearest cell. */
export function interpolate({ mesh, location, fields }: MeshFields, points: Float64Array): Float64Array[] {
  const { dimension } = mesh;
  const sources = Object.values(fields).map(({ values }) => values);
  const results = sources.map(() => new Float64Array(points.length / dimension));
  const point = Array<number>(dimension).fill(0);
  let [target, nearest, cellsBefore] = [0, 0, 0];

  const searches = mesh.blocks.map((block) => {
    const [grid, locator, firstCell] = [new CellGrid(mesh, block), new CellLocator(mesh, block), cellsBefore];
    const { nodes, arity } = locator;
    cellsBefore += blockSize(block);
    const tryCell = (cell: number, reach: number): boolean => {
      const distance = locator.distance(cell, point);
      if (!(distance < nearest && distance <= 2 * reach)) return false;
      nearest = distance;
      const { weights } = locator;
      for (let field = 0; field < sources.length; field++) {
        let value = location === "cell" ? sources[field][firstCell + cell] : 0;
        for (let k = 0; location === "node" && k < arity; k++)
          value += weights[k] * sources[field][nodes[cell * arity + k]];
        results[field][target] = value;
      }
      return distance <= INSIDE * reach;
    };
    return (loosely: boolean): boolean => grid.some(point, loosely, tryCell);
  });

  for (; target * dimension < points.length; target++) {
    for (let axis = 0; axis < dimension; axis++) point[axis] = points[target * dimension + axis];
    nearest = Number.POSITIVE_INFINITY;
    let found = false;
    for (let k = 0; !found && k < 2 * searches.length; k++) found = searches[k % searches.length](k >= searches.length);
    if (nearest === Number.POSITIVE_INFINITY)
      throw new InputError(`its mesh does not reach the point ${formatPoint(point)}.`);
  }
  return results;
}

import { InputError } from "../common/errors.js";
import type { MeshFields } from "./fields.js";
import { boundsOf, formatPoint } from "./geometry.js";
import { CellLocator } from "./locate.js";
import { blockSize, type CellBlock, CORNERS, type Mesh } from "./mesh.js";

/** How far outside a point may be, relative to the mesh's size: a typed boundary point is rarely exact. */
const TOLERANCE = 1e-9;

interface Place {
  readonly cell: number;
  readonly corners: Int32Array;
  readonly weights: Float64Array;
}

function isNear(mesh: Mesh, block: CellBlock, cell: number, point: readonly number[], margin: number): boolean {
  const corners = CORNERS[block.shape];
  for (let axis = 0; axis < mesh.dimension; axis++) {
    let below = 0;
    let above = 0;
    for (let i = cell * corners; i < (cell + 1) * corners; i++) {
      const offset = mesh.coordinates[block.nodes[i] * mesh.dimension + axis] - point[axis];
      if (offset < -margin) below++;
      if (offset > margin) above++;
    }
    if (below === corners || above === corners) return false;
  }
  return true;
}

function locate(mesh: Mesh, point: readonly number[]): Place {
  if (point.length !== mesh.dimension || !point.every(Number.isFinite)) {
    const form = ["x", "x,y", "x,y,z"][mesh.dimension - 1];
    throw new InputError(
      `a point of a ${mesh.dimension}D mesh is written ${form}, but this one is ${formatPoint(point)}.`,
    );
  }
  const { min, max } = boundsOf(mesh.coordinates, mesh.dimension);
  const reach = Math.max(...min.map(Math.abs), ...max.map(Math.abs));
  let nearest = TOLERANCE * Math.hypot(...max.map((high, axis) => high - min[axis])) + 4 * Number.EPSILON * reach;
  const margin = nearest;
  let place: Place | undefined;
  let firstCell = 0;
  for (const block of mesh.blocks) {
    const locator = new CellLocator(mesh, block);
    const corners = CORNERS[block.shape];
    const size = blockSize(block);
    for (let cell = 0; cell < size; cell++) {
      const distance = isNear(mesh, block, cell, point, margin) ? locator.distance(cell, point) : Infinity;
      if (!(distance < nearest)) continue;
      nearest = distance;
      place = {
        cell: firstCell + cell,
        corners: block.nodes.subarray(cell * corners, (cell + 1) * corners),
        weights: locator.weights.slice(),
      };
    }
    firstCell += size;
  }
  if (place) return place;
  throw new InputError(
    `the point ${formatPoint(point)} is outside the mesh, whose bounding box is ${formatPoint(min)} to ${formatPoint(max)}.`,
  );
}

/** Refuses a point that `probe` would refuse, so that this can be done before a solve. */
export function checkProbe(mesh: Mesh, point: readonly number[]): void {
  locate(mesh, point);
}

/** Each field at a point: interpolated from the nodes, or the value of the cell there. */
export function probe(data: MeshFields, point: readonly number[]): Record<string, number> {
  const { cell, corners, weights } = locate(data.mesh, point);
  const sample = (values: Float64Array): number =>
    data.location === "cell" ? values[cell] : weights.reduce((sum, weight, i) => sum + weight * values[corners[i]], 0);
  return Object.fromEntries(Object.entries(data.fields).map(([name, { values }]) => [name, sample(values)]));
}

import { InputError } from "../common/errors.js";
import { patchAround } from "./box-patch.js";
import { REACH } from "./cell-grid.js";
import { bulgeOf } from "./curvature.js";
import type { MeshFields } from "./fields.js";
import { boundsOf, formatPoint } from "./geometry.js";
import { CellLocator } from "./locate.js";
import { blockSize, type CellBlock, CORNERS, cellDimension, type Mesh } from "./mesh.js";

/** How far outside a point may be, relative to the mesh's size: a typed boundary point is rarely exact. */
const TOLERANCE = 1e-9;

/** How far the true boundary may lie outside a curved cell, as a share of the cell's own bulge. */
const BULGE_SHARE = 0.25;

interface Place {
  readonly cell: number;
  readonly nodes: Int32Array;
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

/** The longest side of the box around a cell's corners. */
function cellSize({ coordinates, dimension }: Mesh, { shape, nodes }: CellBlock, cell: number): number {
  const corners = CORNERS[shape];
  let size = 0;
  for (let axis = 0; axis < dimension; axis++) {
    let low = Infinity;
    let high = -Infinity;
    for (let i = cell * corners; i < (cell + 1) * corners; i++) {
      low = Math.min(low, coordinates[nodes[i] * dimension + axis]);
      high = Math.max(high, coordinates[nodes[i] * dimension + axis]);
    }
    size = Math.max(size, high - low);
  }
  return size;
}

function locate(whole: Mesh, point: readonly number[]): Place {
  const { dimension, box, ticks } = whole;
  if (point.length !== dimension || !point.every(Number.isFinite)) {
    const form = ["x", "x,y", "x,y,z"][dimension - 1];
    throw new InputError(`a point of a ${dimension}D mesh is written ${form}, but this one is ${formatPoint(point)}.`);
  }
  const patch = box && ticks && patchAround(whole, box, point);
  const mesh = patch?.mesh ?? whole;
  const { min, max } = ticks
    ? { min: ticks.map((own) => own[0]), max: ticks.map((own) => own[own.length - 1]) }
    : boundsOf(mesh.coordinates, dimension);
  const reach = Math.max(...min.map(Math.abs), ...max.map(Math.abs));
  const margin = TOLERANCE * Math.hypot(...max.map((high, axis) => high - min[axis])) + 4 * Number.EPSILON * reach;
  // A point on the surface or curve that such cells follow lies a little off them.
  const isEmbedded = cellDimension(mesh) < mesh.dimension;
  const isLoose = isEmbedded || mesh.isCurved;
  let nearest = Infinity;
  let place: Place | undefined;
  let firstCell = 0;
  for (const block of mesh.blocks) {
    const locator = new CellLocator(mesh, block);
    const bulge = bulgeOf(mesh, block);
    const { nodes, arity } = locator;
    const count = blockSize(block);
    for (let cell = 0; cell < count; cell++) {
      const size = isLoose ? cellSize(mesh, block, cell) : 0;
      if (!isNear(mesh, block, cell, point, margin + size)) continue;
      const distance = locator.distance(cell, point);
      const slack = isEmbedded ? REACH * size : BULGE_SHARE * bulge(cell);
      if (!(distance < nearest && distance < margin + slack)) continue;
      nearest = distance;
      place = {
        cell: firstCell + cell,
        nodes: nodes.subarray(cell * arity, (cell + 1) * arity),
        weights: locator.weights.slice(),
      };
    }
    firstCell += count;
  }
  if (place) return patch ? { ...place, cell: patch.cellOf(place.cell), nodes: place.nodes.map(patch.nodeOf) } : place;
  const where = isEmbedded ? "on no cell of" : "outside";
  throw new InputError(
    `the point ${formatPoint(point)} is ${where} the mesh, whose bounding box is ${formatPoint(min)} to ${formatPoint(max)}.`,
  );
}

/** The few of a field's values that give it at a point, and their shares. */
export interface Sample {
  readonly places: Int32Array;
  readonly weights: Float64Array;
}

/** Finds a point once, to be probed at many times. It is refused now if it is outside. */
export function probeAt({ mesh, location }: Omit<MeshFields, "fields">, point: readonly number[]): Sample {
  const { cell, nodes, weights } = locate(mesh, point);
  return location === "cell"
    ? { places: Int32Array.of(cell), weights: Float64Array.of(1) }
    : { places: nodes, weights };
}

/** Each field at a point: interpolated from the nodes, or the value of the cell there. */
export function probe(data: MeshFields, point: readonly number[]): Record<string, number> {
  const { places, weights } = probeAt(data, point);
  const sample = (values: Float64Array): number =>
    weights.reduce((sum, weight, i) => sum + weight * values[places[i]], 0);
  return Object.fromEntries(Object.entries(data.fields).map(([name, { values }]) => [name, sample(values)]));
}

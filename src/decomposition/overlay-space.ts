import type { SparseMatrix } from "../linalg/sparse.js";
import type { System } from "../problem/system.js";
import type { CoarseSpace } from "./coarse-space.js";
import type { FieldView } from "./field-view.js";
import { fadingSpace } from "./lift.js";
import { fitGrid, type OverlayGrid } from "./overlay-grid.js";

/** A hat that stays below this on the mesh is a sliver, nearly dependent on its neighbours. One of eight reaches it. */
const SLIVER = 0.12;
/** Smaller values are not worth storing. */
const NEGLIGIBLE = 1e-6;

/** Multilinear hats of a grid laid over the mesh; undefined where it is too graded, thin or slit for that. */
export function overlaySpace(system: System, targetSize: number): CoarseSpace | undefined {
  const { coordinates } = system;
  if (!coordinates || system.dimension > 3) return undefined;
  const grid = fitGrid(system, coordinates, targetSize);
  if (!grid) return undefined;
  return fadingSpace(system, (view) => {
    const points = view.coordinates as Float64Array;
    return fadedHats(grid, points, fades(view, points, grid));
  });
}

/** Each node's distance in grid cells from where the field is fixed, up to one. */
function fades(
  { graph, fixed, nodeCount, dimension }: FieldView,
  coordinates: Float64Array,
  { densities }: OverlayGrid,
): Float32Array {
  const fade = new Float32Array(nodeCount).fill(1);
  const nearest = new Int32Array(nodeCount);
  const queue: number[] = [];
  for (let node = 0; node < nodeCount; node++)
    if (fixed[node]) {
      fade[node] = 0;
      nearest[node] = node;
      queue.push(node);
    }
  for (const node of queue)
    for (let k = graph.starts[node]; k < graph.starts[node + 1]; k++) {
      const other = graph.columns[k];
      let squared = 0;
      for (let axis = 0; axis < dimension; axis++)
        squared +=
          ((coordinates[other * dimension + axis] - coordinates[nearest[node] * dimension + axis]) * densities[axis]) **
          2;
      const distance = Math.sqrt(squared);
      if (distance >= 0.999 * fade[other]) continue;
      fade[other] = distance;
      nearest[other] = nearest[node];
      queue.push(other);
    }
  return fade;
}

function fadedHats(grid: OverlayGrid, coordinates: Float64Array, fade: Float32Array): SparseMatrix<Float32Array> {
  const corners = 2 ** grid.strides.length;
  const columns = new Int32Array(fade.length * corners);
  const values = new Float32Array(columns.length);
  const columnOf = new Int32Array(grid.pointCount);
  for (let node = 0; node < fade.length; node++) {
    if (fade[node] === 0) continue;
    writeHats(grid, coordinates, node, columns, values, node * corners);
    for (let k = node * corners; k < (node + 1) * corners; k++) if (values[k] >= SLIVER) columnOf[columns[k]] = 1;
  }
  let width = 0;
  for (let point = 0; point < columnOf.length; point++) columnOf[point] = columnOf[point] ? width++ : -1;
  const starts = compact(columns, values, corners, columnOf, fade);
  const used = starts[fade.length];
  return { width, starts, columns: columns.subarray(0, used), values: values.subarray(0, used) };
}

/** Writes the grid points around a node and their hats' values there, doubling the list with each axis. */
function writeHats(
  { origin, densities, strides }: OverlayGrid,
  coordinates: Float64Array,
  node: number,
  points: Int32Array,
  values: Float32Array,
  at: number,
): void {
  values[at] = 1;
  for (let axis = 0, count = 1; axis < strides.length; axis++, count *= 2) {
    const position = (coordinates[node * strides.length + axis] - origin[axis]) * densities[axis];
    const cell = position | 0;
    for (let k = at; k < at + count; k++) {
      points[k] += cell * strides[axis];
      points[k + count] = points[k] + strides[axis];
      values[k + count] = values[k] * (position - cell);
      values[k] -= values[k + count];
    }
  }
}

/** Drops the slivers in place, and scales each row to add up to its fade. Returns the rows' starts. */
function compact(
  columns: Int32Array,
  values: Float32Array,
  corners: number,
  columnOf: Int32Array,
  fade: Float32Array,
): Int32Array {
  const starts = new Int32Array(fade.length + 1);
  for (let node = 0, used = 0; node < fade.length; node++) {
    let sum = 0;
    for (let k = node * corners; k < (node + 1) * corners; k++) {
      const column = columnOf[columns[k]];
      if (values[k] < NEGLIGIBLE || column < 0) continue;
      sum += values[k];
      columns[used] = column;
      values[used++] = values[k];
    }
    const scale = fade[node] / sum;
    for (let k = starts[node]; k < used; k++) values[k] *= scale;
    starts[node + 1] = used;
  }
  return starts;
}

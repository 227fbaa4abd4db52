import { range } from "../common/numbers.js";
import { once } from "../common/once.js";
import type { SparseMatrix } from "../linalg/sparse.js";
import type { System } from "../problem/system.js";
import type { CoarseSpace } from "./coarse-space.js";
import type { FieldView } from "./field-view.js";
import { fadingSpace, type PartitionOfUnity } from "./lift.js";
import { cellOf, fitGrid, type OverlayGrid } from "./overlay-grid.js";

type Basis = SparseMatrix<Float32Array>;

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

/** The hats that do not vanish at one node. */
class HatsAt {
  /** How far each of a cell's points is from its lowest. */
  readonly offsets: Int32Array;
  readonly values: Float64Array;

  constructor(
    private readonly grid: OverlayGrid,
    private readonly coordinates: Float64Array,
  ) {
    this.offsets = range(2 ** grid.strides.length).map((corner) =>
      grid.strides.reduce((sum, stride, axis) => sum + ((corner >> axis) & 1) * stride, 0),
    );
    this.values = new Float64Array(this.offsets.length);
  }

  /** Writes their values, doubling the list with each axis, and returns the node's cell. */
  moveTo(node: number): number {
    const { values, coordinates } = this;
    const { origin, densities, strides } = this.grid;
    let cell = 0;
    values[0] = 1;
    for (let axis = 0, count = 1; axis < strides.length; axis++, count *= 2) {
      const position = (coordinates[node * strides.length + axis] - origin[axis]) * densities[axis];
      const along = position | 0;
      cell += along * strides[axis];
      for (let k = 0; k < count; k++) {
        const whole = values[k];
        values[k + count] = whole * (position - along);
        values[k] = whole * (along + 1 - position);
      }
    }
    return cell;
  }
}

/** 1 for each grid point whose hat is no sliver on the free nodes. */
function findSizeable(grid: OverlayGrid, coordinates: Float64Array, fade: Float32Array): Int32Array {
  const hats = new HatsAt(grid, coordinates);
  const { offsets, values } = hats;
  const isSizeable = new Int32Array(grid.pointCount);
  // A few nodes settle all of a cell's points, and the rest can be passed over.
  const isSettled = new Uint8Array(grid.pointCount);
  for (let node = 0; node < fade.length; node++) {
    if (fade[node] === 0 || isSettled[cellOf(grid, coordinates, node)]) continue;
    const cell = hats.moveTo(node);
    let all = 1;
    for (let k = 0; k < offsets.length; k++) {
      if (values[k] >= SLIVER) isSizeable[cell + offsets[k]] = 1;
      all &= isSizeable[cell + offsets[k]];
    }
    isSettled[cell] = all;
  }
  return isSizeable;
}

/** Drops the slivers, and scales each row to add up to its fade. */
function fadedHats(grid: OverlayGrid, coordinates: Float64Array, fade: Float32Array): PartitionOfUnity {
  const columnOf = findSizeable(grid, coordinates, fade);
  let width = 0;
  for (let point = 0; point < columnOf.length; point++) columnOf[point] = columnOf[point] ? width++ : -1;
  const hats = new HatsAt(grid, coordinates);
  const roomFor = (rows: number): Basis => {
    const entries = rows * hats.offsets.length;
    return {
      width,
      starts: new Int32Array(rows + 1),
      columns: new Int32Array(entries),
      values: new Float32Array(entries),
    };
  };
  const rowsIn = (room: Basis, nodes: Int32Array): Basis => {
    writeRows(hats, columnOf, fade, nodes, room);
    const used = room.starts[nodes.length];
    const starts = room.starts.subarray(0, nodes.length + 1);
    return { width, starts, columns: room.columns.subarray(0, used), values: room.values.subarray(0, used) };
  };
  let spare = roomFor(0);
  return {
    width,
    basis: once(() => rowsIn(roomFor(fade.length), range(fade.length))),
    rowsAt(nodes: Int32Array): Basis {
      if (nodes.length >= spare.starts.length) spare = roomFor(2 * nodes.length);
      return rowsIn(spare, nodes);
    },
    shortfall: (node) => 1 - fade[node],
  };
}

function writeRows(hats: HatsAt, columnOf: Int32Array, fade: Float32Array, nodes: Int32Array, out: Basis): void {
  const { offsets, values: heights } = hats;
  const { starts, columns, values } = out;
  for (let row = 0, used = 0; row < nodes.length; row++) {
    const node = nodes[row];
    if (fade[node] > 0) {
      const cell = hats.moveTo(node);
      let sum = 0;
      for (let k = 0; k < offsets.length; k++) {
        if (heights[k] < NEGLIGIBLE || columnOf[cell + offsets[k]] < 0) heights[k] = 0;
        sum += heights[k];
      }
      for (let k = 0, scale = fade[node] / sum; k < offsets.length; k++) {
        if (heights[k] === 0) continue;
        columns[used] = columnOf[cell + offsets[k]];
        values[used++] = scale * heights[k];
      }
    }
    starts[row + 1] = used;
  }
}

import { productOf } from "../common/numbers.js";
import type { System } from "../problem/system.js";
import { scattered, typicalSpacings } from "./sampling.js";
import { findPieces } from "./strays.js";

/** A Cartesian grid over a mesh's bounding box. Its points are numbered with x fastest, and a cell as its lowest point. */
export interface OverlayGrid {
  readonly origin: Float64Array;
  /** Cells per unit of length, along each axis. */
  readonly densities: Float64Array;
  readonly strides: Int32Array;
  readonly pointCount: number;
}

/** The most nodes in a cell, over their mean, on a mesh that counts as uniform. */
const WORST_CROWDING = 3;
/** The most grid points per coarse function: more means a mesh that fills little of its box. */
const WORST_WASTE = 30;

/** A grid with about `target` cells in use, if such a grid resolves the mesh. */
export function fitGrid(system: System, coordinates: Float64Array, target: number): OverlayGrid | undefined {
  const { dimension, nodeCount } = system;
  const ranges = Array.from({ length: dimension }, (_, axis) => rangeAlong(coordinates, dimension, axis));
  const spacings = typicalSpacings(system, coordinates);
  const lengths = ranges.map(([low, high], axis) => (high - low) / spacings[axis]);
  if (!lengths.every((length) => length > 0 && length < Infinity)) return undefined;
  const gridOf = (cellCount: number): OverlayGrid => {
    const scale = (cellCount / productOf(lengths)) ** (1 / dimension);
    const cells = lengths.map((length) => Math.max(1, Math.round(length * scale)));
    const points = (axes: number): number => cells.slice(0, axes).reduce((product, along) => product * (along + 1), 1);
    return {
      origin: Float64Array.from(ranges, ([low]) => low),
      // The margin keeps the highest node inside the last cell.
      densities: Float64Array.from(ranges, ([low, high], axis) => (cells[axis] * (1 - 1e-12)) / (high - low)),
      strides: Int32Array.from(cells, (_, axis) => points(axis)),
      pointCount: points(dimension),
    };
  };
  const trial = gridOf(target);
  if (trial.pointCount > WORST_WASTE * target) return undefined;
  const used = new Uint8Array(trial.pointCount);
  for (let k = 0; k < 10 * target; k++) used[cellOf(trial, coordinates, scattered(k, nodeCount))] = 1;
  const grid = gridOf(target ** 2 / used.reduce((sum, flag) => sum + flag, 0));
  if (grid.pointCount > WORST_WASTE * target) return undefined;
  // A slit along a grid line shows only in cells that are shifted.
  const shifted = { ...grid, origin: grid.origin.map((low, axis) => low - 0.5 / grid.densities[axis]) };
  const [cells, pieces] = [new Int32Array(nodeCount), new Int32Array(nodeCount)];
  const resolves = (tried: OverlayGrid): boolean => {
    writeCells(tried, coordinates, cells);
    return areEvenlyFilled(cells, findPieces(system.graph, cells, pieces), grid.pointCount, target);
  };
  return resolves(grid) && resolves(shifted) ? grid : undefined;
}

function rangeAlong(coordinates: Float64Array, dimension: number, axis: number): [number, number] {
  let low = coordinates[axis];
  let high = low;
  for (let k = axis; k < coordinates.length; k += dimension) {
    if (coordinates[k] < low) low = coordinates[k];
    if (coordinates[k] > high) high = coordinates[k];
  }
  return [low, high];
}

/** The cell that holds a node. */
export function cellOf({ origin, densities, strides }: OverlayGrid, coordinates: Float64Array, node: number): number {
  let cell = 0;
  for (let axis = 0; axis < strides.length; axis++)
    cell += (((coordinates[node * strides.length + axis] - origin[axis]) * densities[axis]) | 0) * strides[axis];
  return cell;
}

function writeCells(grid: OverlayGrid, coordinates: Float64Array, cells: Int32Array): void {
  for (let node = 0; node < cells.length; node++) cells[node] = cellOf(grid, coordinates, node);
}

/** Replaces each piece's name, at its lowest node, by minus its size. */
function countPieces(pieces: Int32Array): void {
  for (let node = 0; node < pieces.length; node++) {
    if (pieces[node] === node) pieces[node] = -1;
    else pieces[pieces[node]]--;
  }
}

/** Whether cells are evenly filled, each by one connected piece: a hat must not bridge a slit. It spoils `pieces`. */
function areEvenlyFilled(cells: Int32Array, pieces: Int32Array, cellCount: number, target: number): boolean {
  countPieces(pieces);
  const filled = new Uint8Array(cellCount);
  const mean = cells.length / target;
  const sizeable = Math.ceil(mean / 8);
  let largest = 0;
  let bridges = 0;
  let covered = 0;
  for (let node = 0; node < cells.length; node++) {
    if (pieces[node] > -sizeable) continue;
    largest = Math.max(largest, -pieces[node]);
    bridges += filled[cells[node]];
    filled[cells[node]] = 1;
    covered++;
  }
  return largest <= WORST_CROWDING * mean && bridges <= 2 && covered > 0.6 * target && covered < 1.5 * target;
}

import { range } from "../common/numbers.js";
import { once } from "../common/once.js";
import { accumulate } from "../linalg/sparse.js";
import { blockOf, nodesOf, orderOf } from "./elements.js";
import { boundsOf } from "./geometry.js";
import { blockSize, type CellBlock, cellCount, type Mesh, type MeshGroup, nodeCount } from "./mesh.js";

/** Each item's place when they are sorted by key, stably. */
function placesByKey(keys: Int32Array, keyCount: number): Int32Array {
  const next = new Int32Array(keyCount + 1);
  for (let k = 0; k < keys.length; k++) next[keys[k] + 1]++;
  accumulate(next);
  for (let k = 0; k < keys.length; k++) keys[k] = next[keys[k]]++;
  return keys;
}

/** Places along a Z-shaped curve through a grid with a few nodes in each square. */
function nodePlaces(mesh: Mesh): Int32Array {
  const { coordinates, dimension } = mesh;
  const { min, max } = boundsOf(coordinates, dimension);
  const bits = Math.floor(Math.log2(nodeCount(mesh)) / dimension);
  const spread = new Int32Array(2 ** bits);
  for (let index = 1; index < spread.length; index++) spread[index] = (spread[index >> 1] << dimension) | (index & 1);
  const density = (spread.length - 1) / Math.max(...max.map((high, axis) => high - min[axis]));
  const keys = new Int32Array(nodeCount(mesh));
  for (let axis = 0; axis < dimension; axis++)
    for (let node = 0, low = min[axis]; node < keys.length; node++)
      keys[node] |= spread[Math.floor((coordinates[node * dimension + axis] - low) * density)] << axis;
  return placesByKey(keys, 2 ** (bits * dimension));
}

/** Moves each node's numbers to its place. */
function moveRuns<Values extends Int32Array | Float64Array>(
  from: Values,
  width: number,
  places: Int32Array,
  to: Values,
): Values {
  for (let item = 0; item < places.length; item++)
    for (let k = 0; k < width; k++) to[places[item] * width + k] = from[item * width + k];
  return to;
}

function renumbered(nodes: Int32Array, placeOf: Int32Array): Int32Array {
  const moved = new Int32Array(nodes.length);
  for (let k = 0; k < nodes.length; k++) moved[k] = placeOf[nodes[k]];
  return moved;
}

/** Each cell's place when they are sorted by their first corners. */
function cellPlacesOf(block: CellBlock, placeOf: Int32Array): Int32Array {
  const { nodes, arity } = nodesOf(block);
  const keys = new Int32Array(blockSize(block));
  for (let cell = 0; cell < keys.length; cell++) keys[cell] = placeOf[nodes[cell * arity]];
  return placesByKey(keys, placeOf.length);
}

/** Moves each cell to its place, with its nodes renumbered. */
function movedCells(block: CellBlock, places: Int32Array, placeOf: Int32Array): CellBlock {
  const { nodes, arity } = nodesOf(block);
  const moved = new Int32Array(nodes.length);
  for (let cell = 0, from = 0; cell < places.length; cell++)
    for (let to = places[cell] * arity, end = to + arity; to < end; to++) moved[to] = placeOf[nodes[from++]];
  return blockOf(block.shape, orderOf(block), moved);
}

function inverseOf(places: Int32Array): Int32Array {
  const items = new Int32Array(places.length);
  for (let item = 0; item < places.length; item++) items[places[item]] = item;
  return items;
}

function cellsMovedBack(moved: CellBlock, places: Int32Array, placeOf: Int32Array): CellBlock {
  const given = once(() => movedCells(moved, inverseOf(places), inverseOf(placeOf)));
  const quadratic = moved.quadratic && {
    get nodes(): Int32Array {
      return nodesOf(given()).nodes;
    },
  };
  return {
    shape: moved.shape,
    get nodes(): Int32Array {
      return given().nodes;
    },
    ...(quadratic && { quadratic }),
  };
}

/** A mesh as it was before it was reordered. A run may never ask for that, so its lists are made at first use. */
function movedBack(moved: Mesh, cellPlaces: readonly Int32Array[], placeOf: Int32Array): Mesh {
  const { coordinates, dimension, blocks } = moved;
  const given = once(() => moveRuns(coordinates, dimension, inverseOf(placeOf), new Float64Array(coordinates.length)));
  return {
    ...moved,
    get coordinates(): Float64Array {
      return given();
    },
    blocks: blocks.map((block, k) => cellsMovedBack(block, cellPlaces[k], placeOf)),
    groups: [],
  };
}

/** A group of all cells is the same in any order, and is seldom read. */
function ofAllCells({ cells: { length }, ...group }: MeshGroup): MeshGroup {
  const cells = once(() => range(length));
  return {
    ...group,
    get cells(): Int32Array {
      return cells();
    },
  };
}

export interface Reordering {
  /** With neighbours close together in memory. */
  readonly mesh: Mesh;
  /** The points and cells in their first order, without groups or joined sides. */
  readonly given: Mesh;
  /** Each given node's new number. */
  readonly placeOf: Int32Array;
}

/** Mesh generators scatter neighbours, which makes every pass over a large mesh wait for memory. */
export function inSpatialOrder(mesh: Mesh): Reordering {
  const placeOf = nodePlaces(mesh);
  const places = mesh.blocks.map((block) => cellPlacesOf(block, placeOf));
  const blocks = mesh.blocks.map((block, k) => movedCells(block, places[k], placeOf));
  const moveCell = (cell: number): number => {
    let [block, first] = [0, 0];
    while (cell >= first + places[block].length) first += places[block++].length;
    return first + places[block][cell - first];
  };
  const moveFacets = (block: CellBlock): CellBlock =>
    blockOf(block.shape, orderOf(block), renumbered(nodesOf(block).nodes, placeOf));
  const groups = mesh.groups.map((group) =>
    group.cells.length === cellCount(mesh)
      ? ofAllCells(group)
      : { ...group, blocks: group.blocks.map(moveFacets), cells: group.cells.map(moveCell) },
  );
  const coordinates = moveRuns(mesh.coordinates, mesh.dimension, placeOf, new Float64Array(mesh.coordinates.length));
  const { box: _, periodic, ...rest } = mesh;
  const moved = { ...rest, coordinates, blocks, groups };
  const given = movedBack(moved, places, placeOf);
  if (!periodic) return { mesh: moved, given, placeOf };
  const masters = moveRuns(renumbered(periodic.masters, placeOf), 1, placeOf, new Int32Array(placeOf.length));
  const joined = { ...periodic, masters, boundary: periodic.boundary.map(moveFacets) };
  return { mesh: { ...moved, periodic: joined }, given, placeOf };
}

import { accumulate } from "../linalg/sparse.js";
import { blockOf, nodesOf, orderOf } from "./elements.js";
import { boundsOf } from "./geometry.js";
import { blockSize, type CellBlock, type Mesh, nodeCount } from "./mesh.js";

/** Each item's place when they are sorted by key, stably. */
function placesByKey(keys: Int32Array, range: number): Int32Array {
  const next = new Int32Array(range + 1);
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

/** Moves each run of `width` numbers to its place. */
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

/**
 * The same mesh with neighbours close together in memory, and each old node's new number. Mesh generators scatter
 * them, which makes every pass over a large mesh wait for memory.
 */
export function inSpatialOrder(mesh: Mesh): { mesh: Mesh; placeOf: Int32Array } {
  const placeOf = nodePlaces(mesh);
  const cellPlaces: { first: number; places: Int32Array }[] = [];
  let first = 0;
  const blocks = mesh.blocks.map((block) => {
    const { nodes: given, arity } = nodesOf(block);
    const nodes = renumbered(given, placeOf);
    const keys = new Int32Array(blockSize(block));
    for (let cell = 0; cell < keys.length; cell++) keys[cell] = nodes[cell * arity] >> 4;
    const places = placesByKey(keys, (placeOf.length >> 4) + 1);
    cellPlaces.unshift({ first, places });
    first += places.length;
    return blockOf(block.shape, orderOf(block), moveRuns(nodes, arity, places, new Int32Array(nodes.length)));
  });
  const moveCell = (cell: number): number => {
    let block = 0;
    while (cell < cellPlaces[block].first) block++;
    return cellPlaces[block].first + cellPlaces[block].places[cell - cellPlaces[block].first];
  };
  const moveFacets = (block: CellBlock): CellBlock =>
    blockOf(block.shape, orderOf(block), renumbered(nodesOf(block).nodes, placeOf));
  const groups = mesh.groups.map((group) => ({
    ...group,
    blocks: group.blocks.map(moveFacets),
    cells: group.cells.map(moveCell),
  }));
  const coordinates = moveRuns(mesh.coordinates, mesh.dimension, placeOf, new Float64Array(mesh.coordinates.length));
  const { box: _, periodic, ...rest } = mesh;
  const moved = { ...rest, coordinates, blocks, groups };
  if (!periodic) return { mesh: moved, placeOf };
  const masters = moveRuns(renumbered(periodic.masters, placeOf), 1, placeOf, new Int32Array(placeOf.length));
  return {
    mesh: { ...moved, periodic: { ...periodic, masters, boundary: periodic.boundary.map(moveFacets) } },
    placeOf,
  };
}

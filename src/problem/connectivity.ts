import { accumulate, type Pattern } from "../linalg/sparse.js";
import type { Elements } from "./system.js";

/** Counts each two corners of an element at the higher of their nodes. */
function countPairs({ nodes, arity }: Elements, counts: Int32Array): void {
  for (let first = 0; first < nodes.length; first += arity)
    for (let a = first + 1; a < first + arity; a++)
      for (let b = first; b < a; b++) counts[higher(nodes[a], nodes[b])]++;
}

/** Lists the lower node of each pair in the row of the higher, from the row's end backwards. */
function listPairs({ nodes, arity }: Elements, ends: Int32Array, lower: Int32Array): void {
  for (let first = 0; first < nodes.length; first += arity)
    for (let a = first + 1; a < first + arity; a++)
      for (let b = first; b < a; b++) {
        const high = higher(nodes[a], nodes[b]);
        lower[--ends[high]] = nodes[a] ^ nodes[b] ^ high;
      }
}

/** It has no branch, which on a mesh would be mispredicted every other time. */
function higher(a: number, b: number): number {
  return a - ((a - b) & ((a - b) >> 31));
}

/** Drops the repeats in each row, and the diagonal, in place. */
function dropRepeats({ starts, columns }: Pattern, seenBy: Int32Array): void {
  let used = 0;
  for (let node = 0, k = 0; node < seenBy.length; node++) {
    seenBy[node] = node;
    for (const end = starts[node + 1]; k < end; k++) {
      const neighbour = columns[k];
      columns[used] = neighbour;
      used += (seenBy[neighbour] - node) >>> 31;
      seenBy[neighbour] = node;
    }
    starts[node + 1] = used;
  }
}

/** Where the rows start once a lower triangle has its diagonal and its transpose too. */
function wholeStarts({ starts, columns }: Pattern): Int32Array {
  const counts = new Int32Array(starts.length);
  for (let node = 1; node < starts.length; node++) counts[node] = 1 + starts[node] - starts[node - 1];
  for (let k = 0, end = starts[starts.length - 1]; k < end; k++) counts[columns[k] + 1]++;
  return accumulate(counts);
}

/** Writes the diagonal and what follows it. Transposing takes the rows in order, so these columns come out sorted. */
function writeUpper(lower: Pattern, { starts, columns }: Pattern, next: Int32Array): void {
  for (let node = 0, k = 0; node < next.length; node++) {
    const end = lower.starts[node + 1];
    next[node] = starts[node] + end - k;
    columns[next[node]++] = node;
    for (; k < end; k++) columns[next[lower.columns[k]]++] = node;
  }
}

/** Transposes that back, into the start of each row. */
function writeLower({ starts, columns }: Pattern, next: Int32Array): void {
  next.set(starts.subarray(0, next.length));
  for (let node = 0; node < next.length; node++)
    for (let k = next[node] + 1, end = starts[node + 1]; k < end; k++) columns[next[columns[k]]++] = node;
}

/** The graph of a System: which nodes share an element. Its rows are sorted. */
export function nodeGraph(nodeCount: number, sets: readonly Elements[]): Pattern {
  const ends = new Int32Array(nodeCount + 1);
  for (const set of sets) countPairs(set, ends);
  const lower = { starts: accumulate(ends), columns: new Int32Array(ends[nodeCount]) };
  for (const set of sets) listPairs(set, lower.starts, lower.columns);
  const perNode = new Int32Array(nodeCount);
  dropRepeats(lower, perNode);
  const starts = wholeStarts(lower);
  const graph = { starts, columns: new Int32Array(starts[nodeCount]) };
  writeUpper(lower, graph, perNode);
  writeLower(graph, perNode);
  return graph;
}

interface Move {
  readonly dx: number;
  readonly dy: number;
  readonly dz: number;
  /** The change in the node's number. */
  readonly shift: number;
}

/** The ways from a lattice's node to itself and to its neighbours, in their order. */
export function stencilMoves([nx, ny = 1]: readonly number[], steps: readonly (readonly number[])[]): Move[] {
  return [[0], ...steps, ...steps.map((step) => step.map((d) => -d))]
    .map(([dx, dy = 0, dz = 0]) => ({ dx, dy, dz, shift: dx + nx * (dy + ny * dz) }))
    .sort((a, b) => a.shift - b.shift);
}

/** The same graph on a lattice, where a node meets whatever lies one of `steps` ahead of it or behind it. */
export function latticeGraph(counts: readonly number[], steps: readonly (readonly number[])[]): Pattern {
  const [nx, ny = 1, nz = 1] = counts;
  const moves = stencilMoves(counts, steps);
  const within = (size: number, step: number): number => Math.max(0, size - Math.abs(step));
  const starts = new Int32Array(nx * ny * nz + 1);
  const columns = new Int32Array(moves.reduce((n, m) => n + within(nx, m.dx) * within(ny, m.dy) * within(nz, m.dz), 0));
  const addLine = (first: number, dxs: Int32Array, shifts: Int32Array): void => {
    let used = starts[first];
    for (let x = 0; x < nx; x++) {
      for (let k = 0; k < dxs.length; k++)
        if (x + dxs[k] >= 0 && x + dxs[k] < nx) columns[used++] = first + x + shifts[k];
      starts[first + x + 1] = used;
    }
  };
  for (let z = 0; z < nz; z++)
    for (let y = 0; y < ny; y++) {
      const open = moves.filter(({ dy, dz }) => y + dy >= 0 && y + dy < ny && z + dz >= 0 && z + dz < nz);
      addLine(
        nx * (y + ny * z),
        Int32Array.from(open, (m) => m.dx),
        Int32Array.from(open, (m) => m.shift),
      );
    }
  return { starts, columns };
}

/** The graph among `nodes`, which rise. `places` holds one more than each one's new number, and 0 for all others. */
export function subgraph(graph: Pattern, nodes: Int32Array, places: Int32Array): Pattern {
  const starts = new Int32Array(nodes.length + 1);
  const columns = new Int32Array(nodes.reduce((sum, node) => sum + graph.starts[node + 1] - graph.starts[node], 0));
  let used = 0;
  for (let row = 0; row < nodes.length; row++) {
    for (let k = graph.starts[nodes[row]]; k < graph.starts[nodes[row] + 1]; k++)
      if (places[graph.columns[k]] > 0) columns[used++] = places[graph.columns[k]] - 1;
    starts[row + 1] = used;
  }
  return { starts, columns: columns.subarray(0, used) };
}

/** The `places` of `subgraph`. */
export function placesOf(nodes: Int32Array, nodeCount: number): Int32Array {
  const places = new Int32Array(nodeCount);
  for (let k = 0; k < nodes.length; k++) places[nodes[k]] = k + 1;
  return places;
}

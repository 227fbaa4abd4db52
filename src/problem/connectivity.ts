import { accumulate, type Pattern } from "../linalg/sparse.js";
import type { Elements } from "./system.js";

function countMeetings({ nodes, arity }: Elements, counts: Int32Array): void {
  for (let k = 0; k < nodes.length; k++) counts[nodes[k] + 1] += arity - 1;
}

function listMeetings({ nodes, arity }: Elements, next: Int32Array, meetings: Int32Array): void {
  for (let first = 0; first < nodes.length; first += arity)
    for (let a = first; a < first + arity; a++) {
      let at = next[nodes[a]];
      for (let b = first; b < first + arity; b++) if (b !== a) meetings[at++] = nodes[b];
      next[nodes[a]] = at;
    }
}

/** Sorts each row and drops its repeats, in place. */
function compact(starts: Int32Array, meetings: Int32Array): Int32Array {
  const nodeCount = starts.length - 1;
  const seenBy = new Int32Array(nodeCount).fill(-1);
  let used = 0;
  for (let node = 0; node < nodeCount; node++) {
    const rowStart = used;
    for (let k = starts[node]; k < starts[node + 1]; k++) {
      const neighbour = meetings[k];
      if (seenBy[neighbour] === node) continue;
      seenBy[neighbour] = node;
      let at = used++;
      for (; at > rowStart && meetings[at - 1] > neighbour; at--) meetings[at] = meetings[at - 1];
      meetings[at] = neighbour;
    }
    starts[node] = rowStart;
  }
  starts[nodeCount] = used;
  return meetings.slice(0, used);
}

/** The graph of a System: which nodes share an element. */
export function nodeGraph(nodeCount: number, sets: readonly Elements[]): Pattern {
  const starts = new Int32Array(nodeCount + 1).fill(1, 1);
  for (const set of sets) countMeetings(set, starts);
  const next = accumulate(starts).slice();
  const meetings = new Int32Array(starts[nodeCount]);
  for (let node = 0; node < nodeCount; node++) meetings[next[node]++] = node;
  for (const set of sets) listMeetings(set, next, meetings);
  return { starts, columns: compact(starts, meetings) };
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

import { enlarged, type Pattern } from "../linalg/sparse.js";
import { stencilMoves } from "./connectivity.js";
import type { System } from "./system.js";

/** Calls `visit` with each entry of a node's row of the graph, in order. */
export type Neighbours = (node: number, visit: (neighbour: number) => void) => void;

/** For looking at a few nodes. Where the graph is a stencil, it is not built. */
export function neighboursIn(system: Pick<System, "graph" | "lattice">): Neighbours {
  const { lattice } = system;
  if (!lattice?.steps) {
    const { starts, columns } = system.graph;
    return (node, visit) => {
      for (let k = starts[node]; k < starts[node + 1]; k++) visit(columns[k]);
    };
  }
  const counts = Int32Array.from([0, 1, 2], (axis) => lattice.counts[axis] ?? 1);
  const moves = Int32Array.from(
    stencilMoves(lattice.counts, lattice.steps).flatMap(({ dx, dy, dz, shift }) => [dx, dy, dz, shift]),
  );
  return (node, visit) => {
    const line = (node / counts[0]) | 0;
    const z = (line / counts[1]) | 0;
    const y = line - z * counts[1];
    const x = node - line * counts[0];
    // A position below 0 is a large one without its sign.
    for (let k = 0; k < moves.length; k += 4)
      if (
        (x + moves[k]) >>> 0 < counts[0] &&
        (y + moves[k + 1]) >>> 0 < counts[1] &&
        (z + moves[k + 2]) >>> 0 < counts[2]
      )
        visit(node + moves[k + 3]);
  };
}

/** For looking at one group of nodes after another. Each list lasts until the next. */
export class NeighbourLists {
  private readonly graph?: Pattern;
  private readonly neighbours: Neighbours;
  private list: Int32Array = new Int32Array(2 ** 12);

  constructor(system: Pick<System, "graph" | "lattice">) {
    this.graph = system.lattice?.steps ? undefined : system.graph;
    this.neighbours = neighboursIn(system);
  }

  /** The rows of the first `count` nodes, one after another. It writes their ends into `starts`, from place 1. */
  of(nodes: Int32Array, count: number, starts: Int32Array): Int32Array {
    if (this.graph) this.copy(this.graph, nodes, count, starts);
    else this.visit(nodes, count, starts);
    return this.list.subarray(0, starts[count]);
  }

  private copy({ starts: firsts, columns }: Pattern, nodes: Int32Array, count: number, starts: Int32Array): void {
    for (let k = 0; k < count; k++) starts[k + 1] = starts[k] + firsts[nodes[k] + 1] - firsts[nodes[k]];
    if (starts[count] > this.list.length) this.list = new Int32Array(2 * starts[count]);
    const { list } = this;
    for (let k = 0, used = 0; k < count; k++)
      for (let entry = firsts[nodes[k]], end = starts[k + 1]; used < end; ) list[used++] = columns[entry++];
  }

  private visit(nodes: Int32Array, count: number, starts: Int32Array): void {
    let used = 0;
    const add = (neighbour: number): void => {
      if (used === this.list.length) this.list = enlarged(this.list, 2 * used);
      this.list[used++] = neighbour;
    };
    for (let k = 0; k < count; k++) {
      this.neighbours(nodes[k], add);
      starts[k + 1] = used;
    }
  }
}

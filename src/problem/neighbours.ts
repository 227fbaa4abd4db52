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
  const [nx, ny = 1, nz = 1] = lattice.counts;
  const moves = stencilMoves(lattice.counts, lattice.steps);
  const inside = (position: number, count: number): boolean => position >= 0 && position < count;
  return (node, visit) => {
    const x = node % nx;
    const y = Math.floor(node / nx) % ny;
    const z = Math.floor(node / nx / ny);
    for (const { dx, dy, dz, shift } of moves)
      if (inside(x + dx, nx) && inside(y + dy, ny) && inside(z + dz, nz)) visit(node + shift);
  };
}

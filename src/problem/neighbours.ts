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

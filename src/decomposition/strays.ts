import type { Pattern } from "../linalg/sparse.js";

/**
 * Leaves each part its largest connected piece, and hands the nodes of its other pieces to the parts around them, the
 * smallest first. A component that holds no largest piece keeps its owners. Returns the size of the largest part.
 */
export function reattachStrays(graph: Pattern, owner: Int32Array, count: number): number {
  const pieces = findPieces(graph, owner);
  const pieceSizes = new Int32Array(owner.length);
  const sizes = new Int32Array(count);
  const main = new Int32Array(count);
  for (let node = 0; node < owner.length; node++)
    if (++pieceSizes[pieces[node]] > sizes[owner[node]]) {
      sizes[owner[node]]++;
      main[owner[node]] = pieces[node];
    }
  const strays: number[] = [];
  for (let node = 0; node < owner.length; node++)
    if (pieces[node] !== main[owner[node]]) {
      strays.push(node);
      owner[node] = ~owner[node];
    }
  absorb(graph, owner, sizes, strays);
  for (const node of strays)
    if (owner[node] < 0) {
      owner[node] = ~owner[node];
      sizes[owner[node]]++;
    }
  return sizes.reduce((a, b) => Math.max(a, b));
}

/** Names each node's connected piece of its part, by the piece's lowest node. */
export function findPieces(
  { starts, columns }: Pattern,
  owner: Int32Array,
  parent: Int32Array = new Int32Array(owner.length),
): Int32Array {
  for (let node = 0; node < owner.length; node++) {
    let root = node;
    parent[node] = node;
    for (let k = starts[node], end = starts[node + 1]; k < end && columns[k] < node; k++) {
      let other = parent[columns[k]];
      if (other === root || owner[other] !== owner[node]) continue;
      while (parent[other] !== other) {
        parent[other] = parent[parent[other]];
        other = parent[other];
      }
      parent[Math.max(root, other)] = Math.min(root, other);
      root = Math.min(root, other);
    }
  }
  for (let node = 0; node < owner.length; node++) parent[node] = parent[parent[node]];
  return parent;
}

/** Grows the parts into the strays, whose owners are negative, layer by layer. */
function absorb({ starts, columns }: Pattern, owner: Int32Array, sizes: Int32Array, strays: number[]): void {
  const smallestNeighbour = (node: number): number => {
    let best = -1;
    for (let k = starts[node]; k < starts[node + 1]; k++) {
      const part = owner[columns[k]];
      if (part >= 0 && (best < 0 || sizes[part] < sizes[best])) best = part;
    }
    return best;
  };
  const queue = strays.filter((node) => smallestNeighbour(node) >= 0);
  for (const node of queue) {
    if (owner[node] >= 0) continue;
    owner[node] = smallestNeighbour(node);
    sizes[owner[node]]++;
    for (let k = starts[node]; k < starts[node + 1]; k++) if (owner[columns[k]] < 0) queue.push(columns[k]);
  }
}

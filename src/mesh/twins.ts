import { blockSize, type CellBlock, CORNERS } from "./mesh.js";

function sameCorners(nodes: Int32Array, corners: number, a: number, b: number): boolean {
  for (let i = 0; i < corners; i++) {
    let j = 0;
    while (j < corners && nodes[a * corners + i] !== nodes[b * corners + j]) j++;
    if (j === corners) return false;
  }
  return true;
}

/** For each element of a block, the first one with the same corners in any order: itself, unless it is a repeat. */
export function firstTwins(block: CellBlock, nodeCount: number): Int32Array {
  const { nodes } = block;
  const corners = CORNERS[block.shape];
  const count = blockSize(block);
  // Elements are chained by their lowest node and then by their highest, so only near neighbours are compared.
  const withLowest = new Int32Array(nodeCount).fill(-1);
  const next = new Int32Array(count);
  const first = new Int32Array(count);
  for (let element = count - 1; element >= 0; element--) {
    let lowest = nodes[element * corners];
    for (let i = 1; i < corners; i++) lowest = Math.min(lowest, nodes[element * corners + i]);
    next[element] = withLowest[lowest];
    withLowest[lowest] = element;
  }
  const withHighest = new Int32Array(nodeCount);
  const chainOwner = new Int32Array(nodeCount).fill(-1);
  for (let lowest = 0; lowest < nodeCount; lowest++)
    for (let element = withLowest[lowest], following = 0; element >= 0; element = following) {
      following = next[element];
      let highest = lowest;
      for (let i = 0; i < corners; i++) highest = Math.max(highest, nodes[element * corners + i]);
      const head = chainOwner[highest] === lowest ? withHighest[highest] : -1;
      let twin = head;
      while (twin >= 0 && !sameCorners(nodes, corners, element, twin)) twin = next[twin];
      first[element] = twin < 0 ? element : twin;
      if (twin >= 0) continue;
      next[element] = head;
      withHighest[highest] = element;
      chainOwner[highest] = lowest;
    }
  return first;
}

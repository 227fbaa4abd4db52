import type { BoxGrid, Lattice, System } from "../problem/system.js";

import type { Window } from "./window.js";

/** Blocks more elongated than this lose to the general partition. */
const WORST_ASPECT = 8;

/** The nodes of a box, in either form. */
export type BoxNodes = Lattice | BoxGrid;

export function boxNodesOf({ lattice, grid }: System): BoxNodes | undefined {
  return lattice ?? grid;
}

export function cellCounts(box: BoxNodes): readonly number[] {
  if ("cells" in box) return box.cells;
  return box.counts.map((count) => (box.kind === "corners" ? Math.max(1, count - 1) : count));
}

/** The first node of each block along an axis. */
export function blockStarts(cells: number, blocks: number): number[] {
  return Array.from({ length: blocks }, (_, k) => Math.round((k * cells) / blocks));
}

/** The blocks per axis with the least cut area, if `count` has factors that suit the lattice. */
export function factorIntoBlocks(lattice: BoxNodes, count: number): number[] | undefined {
  const cells = cellCounts(lattice);
  const area = (blocks: number[]): number => blocks.reduce((sum, along, axis) => sum + along / cells[axis], 0);
  const [best] = factorisations(count, cells).sort((a, b) => area(a) - area(b));
  if (!best) return undefined;
  const sides = best.map((along, axis) => cells[axis] / along);
  const thinnestCut = Math.min(...sides.filter((_, axis) => best[axis] > 1));
  return Math.max(...sides) <= WORST_ASPECT * thinnestCut ? best : undefined;
}

function factorisations(count: number, cells: readonly number[]): number[][] {
  if (cells.length === 1) return count <= cells[0] ? [[count]] : [];
  const found: number[][] = [];
  for (let along = Math.min(count, cells[0]); along >= 1; along--)
    if (count % along === 0)
      for (const rest of factorisations(count / along, cells.slice(1))) found.push([along, ...rest]);
  return found;
}

/** The block, numbered with x fastest, of each node or of each in a window. */
export function blockOwners(
  lattice: BoxNodes,
  blocks: readonly number[],
  window: Window = { from: [], counts: lattice.counts },
): Int32Array {
  const cells = cellCounts(lattice);
  const [xs, ys, zs] = [0, 1, 2].map((axis) => {
    const blockOf = new Int32Array(lattice.counts[axis] ?? 1);
    const starts = blockStarts(cells[axis] ?? 1, blocks[axis] ?? 1).map((cell) =>
      "order" in lattice ? lattice.order * cell : cell,
    );
    for (let block = 0; block < starts.length; block++) blockOf.fill(block, starts[block], starts[block + 1]);
    const from = window.from[axis] ?? 0;
    return blockOf.subarray(from, from + (window.counts[axis] ?? 1));
  });
  const owner = new Int32Array(xs.length * ys.length * zs.length);
  for (let line = 0; line < ys.length * zs.length; line++) {
    const first = blocks[0] * (ys[line % ys.length] + (blocks[1] ?? 1) * zs[Math.floor(line / ys.length)]);
    fillLine(owner, line * xs.length, xs, first);
  }
  return owner;
}

function fillLine(owner: Int32Array, offset: number, xs: Int32Array, first: number): void {
  for (let i = 0; i < xs.length; i++) owner[offset + i] = first + xs[i];
}

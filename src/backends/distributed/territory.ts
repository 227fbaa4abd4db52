import { clamp, productOf } from "../../common/numbers.js";
import { blockOwners, blockStarts, cellCounts } from "../../decomposition/blocks.js";
import { REACH } from "../../decomposition/overlap.js";
import type { Partition } from "../../decomposition/partition.js";
import { type Window, windowNodes, windowRuns } from "../../decomposition/window.js";
import { flaggedRuns, listRuns, type Runs } from "../../problem/runs.js";
import type { Lattice, System } from "../../problem/system.js";

/** The part of a System that one rank holds. */
export interface Territory {
  /** The rank of each subdomain. */
  readonly rankOf: Int32Array;
  /** Every node that this rank's subdomains solve for or touch. */
  readonly nodes: Runs;
  /** The subdomain of each of them. */
  readonly owner: Int32Array;
  /** The same nodes, where they are a rectangle of a lattice. */
  readonly window?: Window;
}

/** Cuts a rectangle of blocks into one for each rank. A tie goes to the slowest axis, whose halves lie together in memory. */
function rectangles({ from, counts }: Window, ranks: number): Window[] {
  if (ranks === 1) return [{ from, counts }];
  const along = Math.max(...counts);
  const axis = counts.lastIndexOf(along);
  const cut = clamp(Math.round((along * Math.floor(ranks / 2)) / ranks), 1, along - 1);
  const low = { from, counts: counts.with(axis, cut) };
  const high = { from: from.with(axis, from[axis] + cut), counts: counts.with(axis, along - cut) };
  const [fewest, most] = [Math.max(1, ranks - productOf(high.counts)), Math.min(ranks - 1, productOf(low.counts))];
  const lowRanks = clamp(Math.round((ranks * cut) / along), fewest, most);
  return [...rectangles(low, lowRanks), ...rectangles(high, ranks - lowRanks)];
}

function onLattice(
  lattice: Lattice,
  blocks: readonly number[],
  overlap: number,
  rank: number,
  size: number,
): Territory {
  const shares = rectangles({ from: blocks.map(() => 0), counts: blocks }, size);
  const rankOf = new Int32Array(productOf(blocks));
  for (const [holder, share] of shares.entries())
    for (const block of windowNodes(blocks, share)) rankOf[block] = holder;
  const margin = overlap + (lattice.steps ? 1 : REACH);
  const own = shares[rank];
  const spans = cellCounts(lattice).map((cells, axis) => {
    const starts = [...blockStarts(cells, blocks[axis]), lattice.counts[axis]];
    const ends = [starts[own.from[axis]] - margin, starts[own.from[axis] + own.counts[axis]] + margin];
    return ends.map((end) => clamp(end, 0, lattice.counts[axis]));
  });
  const window = { from: spans.map(([from]) => from), counts: spans.map(([from, to]) => to - from) };
  return { rankOf, nodes: windowRuns(lattice.counts, window), owner: blockOwners(lattice, blocks, window), window };
}

/** Bisection numbers its parts so that any run of them is compact. */
function onGraph(
  { graph }: System,
  { owner, count }: Partition,
  overlap: number,
  rank: number,
  size: number,
): Territory {
  const rankOf = Int32Array.from({ length: count }, (_, subdomain) => Math.floor((subdomain * size) / count));
  const held = new Uint8Array(owner.length);
  const nodes = new Int32Array(owner.length);
  let length = 0;
  const hold = (node: number): void => {
    if (held[node]) return;
    held[node] = 1;
    nodes[length++] = node;
  };
  for (let node = 0; node < owner.length; node++) if (rankOf[owner[node]] === rank) hold(node);
  for (let layer = 0, head = 0; layer <= overlap && head < length; layer++)
    for (const layerEnd = length; head < layerEnd; head++)
      for (let k = graph.starts[nodes[head]]; k < graph.starts[nodes[head] + 1]; k++) hold(graph.columns[k]);
  const runs = flaggedRuns(held);
  return { rankOf, nodes: runs, owner: listRuns(runs).map((node) => owner[node]) };
}

/** Gives each of `size` ranks a compact set of at least one subdomain, and finds the nodes that `rank` needs. */
export function findTerritory(
  system: System,
  split: Partition,
  overlap: number,
  rank: number,
  size: number,
): Territory {
  return system.lattice && split.blocks
    ? onLattice(system.lattice, split.blocks, Math.ceil(overlap), rank, size)
    : onGraph(system, split, Math.ceil(overlap), rank, size);
}

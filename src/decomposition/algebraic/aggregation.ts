import { sampledMedian } from "../sampling.js";
import type { Network } from "./network.js";

export interface Aggregates {
  /** Each node's aggregate; -1 for a fixed node. */
  readonly of: Int32Array;
  readonly count: number;
}

/** The typical ratio of a node's best conductance to its mass. */
export function typicalStrength({ ties, masses }: Network): number {
  return sampledMedian(masses.length, (node) => {
    let best = 0;
    for (let k = ties.starts[node]; k < ties.starts[node + 1]; k++) best = Math.max(best, ties.values[k]);
    return best / masses[node];
  });
}

/** The nodes in an order that advances as a front. Roots taken in it pack closely, and are numbered near their neighbours. */
export function frontOrder({ ties: { starts, columns }, masses }: Network): Int32Array {
  const order = new Int32Array(masses.length);
  const seen = new Uint8Array(masses.length);
  for (let head = 0, tail = 0, seed = 0; head < order.length; head++) {
    if (head === tail) {
      seed = seen.indexOf(0, seed);
      seen[seed] = 1;
      order[tail++] = seed;
    }
    for (let k = starts[order[head]], end = starts[order[head] + 1]; k < end; k++)
      if (seen[columns[k]] === 0) {
        seen[columns[k]] = 1;
        order[tail++] = columns[k];
      }
  }
  return order;
}

/**
 * Groups nodes around roots, tried in `order` (Vanek, Mandel and Brezina, 1996). A node follows a neighbour only
 * through a conductance of at least `strengthThreshold` times its own mass, so that two good conductors never merge
 * across a poor one. On average, a root takes at most `followers` nodes.
 */
export function aggregate(
  network: Network,
  order: Int32Array,
  strengthThreshold: number,
  followers: number,
): Aggregates {
  const { masses } = network;
  const of = new Int32Array(masses.length).fill(-1);
  let count = 0;
  for (let k = 0; k < order.length; k++) {
    const node = order[k];
    if (of[node] >= 0 || masses[node] === 0) continue;
    const quota = Math.floor(followers + ((count * 0.618034) % 1));
    if (canRoot(network, strengthThreshold, of, node, quota))
      gather(network, strengthThreshold, of, node, count++, quota);
  }
  const rooted = of.slice();
  for (let node = 0; node < masses.length; node++) {
    if (of[node] >= 0 || masses[node] === 0) continue;
    of[node] = bestHost(network, strengthThreshold, rooted, node);
    if (of[node] < 0) gather(network, strengthThreshold, of, node, count++, followers);
  }
  return { of, count };
}

/** Whether a node has followers, and either all of them or a quota of them are free. */
function canRoot(
  { ties, masses }: Network,
  strengthThreshold: number,
  of: Int32Array,
  node: number,
  quota: number,
): boolean {
  const { starts, columns, values } = ties;
  let free = 0;
  let taken = 0;
  for (let k = starts[node], end = starts[node + 1]; k < end; k++) {
    const other = columns[k];
    if (values[k] <= strengthThreshold * masses[other]) continue;
    if (of[other] < 0) free++;
    else if (values[k] > strengthThreshold * masses[node]) taken++;
  }
  return free >= quota || (free > 0 && taken === 0);
}

function gather(
  { ties, masses }: Network,
  strengthThreshold: number,
  of: Int32Array,
  root: number,
  name: number,
  quota: number,
): void {
  const { starts, columns, values } = ties;
  const end = starts[root + 1];
  of[root] = name;
  if (quota >= end - starts[root]) {
    for (let k = starts[root]; k < end; k++)
      if (of[columns[k]] < 0 && values[k] > strengthThreshold * masses[columns[k]]) of[columns[k]] = name;
    return;
  }
  for (let taken = 1; taken <= quota; taken++) {
    let best = -1;
    for (let k = starts[root]; k < end; k++)
      if (
        of[columns[k]] < 0 &&
        values[k] > strengthThreshold * masses[columns[k]] &&
        (best < 0 || values[k] > values[best])
      )
        best = k;
    if (best < 0) return;
    of[columns[best]] = name;
  }
}

/** The aggregate that holds a left-over node best. A much lighter neighbour is a poor hold, since it only follows. */
function bestHost({ ties, masses }: Network, strengthThreshold: number, rooted: Int32Array, node: number): number {
  const { starts, columns, values } = ties;
  let host = -1;
  let best = strengthThreshold * masses[node];
  for (let k = starts[node], end = starts[node + 1]; k < end; k++) {
    const hold = values[k] * Math.min(1, (4 * masses[columns[k]]) / masses[node]);
    if (hold <= best || rooted[columns[k]] < 0) continue;
    best = hold;
    host = rooted[columns[k]];
  }
  return host;
}

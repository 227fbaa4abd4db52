import { range } from "../../common/numbers.js";
import type { NodeSet } from "../../problem/node-set.js";
import type { Portion } from "../../problem/portion.js";
import { lengthOfRuns, packRuns, type Runs, unpackRuns } from "../../problem/runs.js";
import { type Communicator, concatenate } from "../communicator.js";

/** One message from each rank to the first: how many numbers its runs take, those, and then its values. */
function collect(ranks: Communicator, values: Float64Array, runs: Runs): void {
  const { rank, size } = ranks;
  const nothing = new Float64Array(0);
  const send = rank === 0 ? nothing : new Float64Array(1 + runs.length + lengthOfRuns(runs));
  if (rank > 0) {
    send[0] = runs.length;
    send.set(runs, 1);
    packRuns(values, runs, send.subarray(1 + runs.length));
  }
  const lengths = concatenate(ranks, [send.length]);
  const peers = rank === 0 ? [...range(size).subarray(1)] : [0];
  const transfers = peers.map((peer) => ({ peer, send, receive: new Float64Array(lengths[peer]) }));
  ranks.exchange(transfers);
  for (const { receive } of rank === 0 ? transfers : [])
    unpackRuns(receive.subarray(1 + receive[0]), [...receive.subarray(1, 1 + receive[0])], values);
}

export function rankPortion(ranks: Communicator, owned: NodeSet, held: NodeSet): Portion {
  return {
    owned,
    held,
    sum: (values) => ranks.sum(values),
    max: (values) => ranks.max(values),
    isFirst: ranks.rank === 0,
    collect: (values, runs) => collect(ranks, values, runs),
  };
}

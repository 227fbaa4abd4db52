import { bandOf, type Decomposition } from "../../decomposition/decomposition.js";
import type { Layout } from "../../problem/layout.js";
import type { Arena } from "./arena.js";

/** The Batch records of wasm/records.ts, and the memory of their factors. */
export interface Batches {
  readonly records: number;
  readonly factors: number;
  readonly bytes: number;
  /** The most rows, and the widest band, of any. */
  readonly size: number;
  readonly bandwidth: number;
  /** Gives every batch the room that row exchanges need. */
  allowPivoting(): void;
}

/** Groups the subdomains by `lanes`. A batch pays for its widest band, so like goes with like. */
export function layOutBatches(parts: Decomposition, layout: Layout, lanes: number, arena: Arena): Batches {
  const { count } = parts;
  const bands = Array.from({ length: count }, (_, s) => bandOf(layout, parts, s));
  const order = [...bands.keys()].sort(
    (a, b) => bands[a].bandwidth - bands[b].bandwidth || bands[a].rows - bands[b].rows,
  );
  const members = arena.copy(Int32Array, order);
  const most = { bytes: 0, size: 0, bandwidth: 0 };
  const batches = Array.from({ length: Math.ceil(count / lanes) }, (_, k) => {
    const batch = order.slice(k * lanes, (k + 1) * lanes);
    const size = Math.max(...batch.map((s) => bands[s].rows));
    const bandwidth = Math.max(1, bands[batch[batch.length - 1]].bandwidth);
    const lower = most.bytes;
    most.bytes += 16 * size * (2 * bandwidth + 1);
    most.size = Math.max(most.size, size);
    most.bandwidth = bandwidth;
    return {
      count: batch.length,
      members: members + 4 * k * lanes,
      size,
      bandwidth,
      lower,
      upper: lower + 16 * size * bandwidth,
    };
  });
  const factors = arena.take(most.bytes);
  const placed = batches.map((batch) => ({
    ...batch,
    lower: factors + batch.lower,
    upper: factors + batch.upper,
    fill: 0,
  }));
  const records = arena.records(placed);
  const allowPivoting = (): void => {
    const widened = placed.map((batch) => ({ ...batch, fill: arena.take(16 * batch.size * (batch.bandwidth + 2)) }));
    arena.records(widened, records);
  };
  return { records, factors, ...most, allowPivoting };
}

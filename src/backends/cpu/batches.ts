import type { Decomposition } from "../../decomposition/decomposition.js";
import type { Arena } from "./arena.js";

/** The Batch records of wasm/records.ts, and the memory of their factors. */
export interface Batches {
  readonly records: number;
  readonly factors: number;
  readonly bytes: number;
  /** The most rows, and the widest band, of any. */
  readonly size: number;
  readonly bandwidth: number;
}

/** Groups the subdomains by `lanes`. A batch pays for its widest band, so like goes with like. */
export function layOutBatches(
  { count, sizes, bandwidths }: Decomposition,
  fields: number,
  lanes: number,
  arena: Arena,
): Batches {
  const order = Array.from({ length: count }, (_, s) => s).sort(
    (a, b) => bandwidths[a] - bandwidths[b] || sizes[a] - sizes[b],
  );
  const members = arena.copy(Int32Array, order);
  const most = { bytes: 0, size: 0, bandwidth: 0 };
  const batches = Array.from({ length: Math.ceil(count / lanes) }, (_, k) => {
    const batch = order.slice(k * lanes, (k + 1) * lanes);
    const size = fields * Math.max(...batch.map((s) => sizes[s]));
    const bandwidth = Math.max(1, fields * (bandwidths[batch[batch.length - 1]] + 1) - 1);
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
  const records = arena.records(
    batches.map((batch) => ({ ...batch, lower: factors + batch.lower, upper: factors + batch.upper })),
  );
  return { records, factors, ...most };
}

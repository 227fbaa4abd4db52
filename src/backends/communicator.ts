/** What one rank trades with one other. Either array may be empty, if the peer's counterpart is too. */
export interface Transfer {
  readonly peer: number;
  readonly send: Float64Array;
  readonly receive: Float64Array;
}

/** The processes that share a problem. Every rank makes every call, in the same order, and each call blocks. */
export interface Communicator {
  readonly rank: number;
  readonly size: number;
  /** Both work in place. */
  sum(values: Float64Array): Float64Array;
  max(values: Float64Array): Float64Array;
  exchange(transfers: readonly Transfer[]): void;
}

export const ALONE: Communicator = {
  rank: 0,
  size: 1,
  sum: (values) => values,
  max: (values) => values,
  exchange: () => undefined,
};

/** Every rank's `own` numbers, one rank after another. */
export function concatenate(ranks: Communicator, own: ArrayLike<number>): Float64Array {
  const lengths = new Float64Array(ranks.size);
  lengths[ranks.rank] = own.length;
  const before = (rank: number): number => lengths.subarray(0, rank).reduce((sum, length) => sum + length, 0);
  ranks.sum(lengths);
  const all = new Float64Array(before(ranks.size));
  all.set(own, before(ranks.rank));
  return ranks.sum(all);
}

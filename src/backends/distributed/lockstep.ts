import { Aborted, BackendError, InputError, messageOf } from "../../common/errors.js";
import { type Communicator, concatenate, type Transfer } from "../communicator.js";

/** The errors that keep their class on the way to another rank. */
const KINDS = [InputError, BackendError, Aborted, RangeError, Error];

/** What a roll call precedes, where that is not a reduction of some length. */
const [NOTHING, EXCHANGE] = [-1, -2];

/**
 * A Communicator on which no rank waits for one that has failed. Each call begins with a roll call. A rank that throws
 * answers the next one with its error, and all then throw that error from the same `together`.
 */
export class Lockstep implements Communicator {
  readonly rank: number;
  readonly size: number;
  private readonly roll = new Float64Array(3);
  /** An error that all ranks know of, until it has left its `together`. */
  private failure?: { error: unknown };

  constructor(private readonly plain: Communicator) {
    this.rank = plain.rank;
    this.size = plain.size;
  }

  sum(values: Float64Array): Float64Array {
    this.check(2 * values.length);
    return this.plain.sum(values);
  }

  /** NaN counts as infinite, since MPI may otherwise give each rank another answer. */
  max(values: Float64Array): Float64Array {
    this.check(2 * values.length + 1);
    for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) values[i] = Number.POSITIVE_INFINITY;
    return this.plain.max(values);
  }

  exchange(transfers: readonly Transfer[]): void {
    this.check(EXCHANGE);
    this.plain.exchange(transfers);
  }

  /** Runs `work` on every rank. It returns on all of them, or throws on all. Calls may nest. */
  async together<T>(work: () => T | Promise<T>): Promise<T> {
    this.check(NOTHING);
    try {
      const result = await work();
      this.check(NOTHING);
      return result;
    } catch (error) {
      const failure = this.failure ?? this.callRoll(NOTHING, { error });
      this.failure = undefined;
      throw failure?.error;
    }
  }

  private check(purpose: number): void {
    this.failure ??= this.callRoll(purpose);
    if (this.failure) throw this.failure.error;
  }

  /** Returns the failure of the lowest rank that has one. */
  private callRoll(purpose: number, own?: { error: unknown }): { error: unknown } | undefined {
    const { roll, rank, size } = this;
    roll[0] = own ? size - rank : 0;
    roll[1] = purpose;
    roll[2] = -purpose;
    this.plain.max(roll);
    if (roll[0] > 0) return { error: this.share(size - roll[0], own?.error) };
    if (roll[1] === -roll[2]) return undefined;
    return { error: new InputError("the ranks have fallen out of step. Each must get the same files and flags.") };
  }

  private share(source: number, error: unknown): unknown {
    const kind = KINDS.findIndex((type) => type === Error || error instanceof type);
    const own = this.rank === source ? [kind, ...new TextEncoder().encode(messageOf(error))] : [];
    const [sharedKind, ...bytes] = concatenate(this.plain, own);
    if (source === 0 && this.rank === 0) return error;
    const message = new TextDecoder().decode(Uint8Array.from(bytes));
    return new KINDS[sharedKind](source === 0 ? message : `on rank ${source}: ${message}`);
  }
}

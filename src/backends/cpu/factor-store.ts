import type { Arena } from "./arena.js";
import type { Shape } from "./shapes.js";

const SHELF_BYTES = 2 ** 30;
/** Each subdomain's factors start a cache line. */
const ALIGNMENT = 64;

/**
 * Finds room for each subdomain's factors, and keeps the Factors records of wasm/records.ts. WebAssembly reaches only
 * 4 GiB, so past `room` they go on shelves: plain shared memory, from which a thread copies one subdomain's at a time.
 */
export class FactorStore {
  readonly records: number;
  readonly shelves: ArrayBufferLike[] = [];
  /** The stretch of the engine's memory that they first took. */
  readonly first: { readonly address: number; readonly bytes: number };
  /** The bytes of the largest on a shelf. */
  mostShelved = 0;
  /** Whether they are those of the last local solve. */
  valid = false;
  private shelfUsed = 0;

  constructor(
    private readonly shapeOf: readonly Shape[],
    private readonly arena: Arena,
    private room: number,
  ) {
    const [address, before] = [arena.take(0, ALIGNMENT), room];
    const records = shapeOf.map((shape) => ({ banded: 0, ...this.place(shape.factorBytes.levels) }));
    this.first = { address, bytes: before - this.room };
    this.records = arena.records(records);
  }

  private place(needed: number): Record<"shelf" | "address" | "bytes", number> {
    const bytes = Math.ceil(needed / ALIGNMENT) * ALIGNMENT;
    if (bytes <= this.room) {
      this.room -= bytes;
      return { shelf: 0, address: this.arena.take(bytes, ALIGNMENT), bytes };
    }
    if (this.shelfUsed + bytes > (this.shelves.at(-1)?.byteLength ?? 0)) {
      this.shelves.push(this.arena.outside(Math.max(bytes, SHELF_BYTES)));
      this.shelfUsed = 0;
    }
    this.shelfUsed += bytes;
    this.mostShelved = Math.max(this.mostShelved, bytes);
    return { shelf: this.shelves.length, address: this.shelfUsed - bytes, bytes };
  }

  /** From now on, a subdomain factors a band and exchanges rows. */
  widen(subdomain: number): void {
    const record = { banded: 1, ...this.place(this.shapeOf[subdomain].factorBytes.band) };
    this.arena.records([record], this.records + 4 * Object.keys(record).length * subdomain);
  }
}

import { BackendError } from "../../common/errors.js";
import { BOARD, BOARD_BYTES } from "./protocol.js";

const PAGE = 2 ** 16;
const ALIGNMENT = 16;
/** Memory grows by at least this many pages, as each growth interrupts every thread. */
const LEAST_GROWTH = 256;

type ArrayType<T> = { new (buffer: ArrayBufferLike, offset: number, length: number): T; BYTES_PER_ELEMENT: number };

/** Local numbers, in 16 bits where all fit. */
export type Indices = Uint16Array | Int32Array;
export type IndexType = ArrayType<Indices>;

/** Phones refuse to reserve the full 4 GiB. */
function largestMemory(): { memory: WebAssembly.Memory; limit: number } {
  for (let maximum = 2 ** 16; ; maximum /= 2) {
    try {
      return { memory: new WebAssembly.Memory({ initial: 1, maximum, shared: true }), limit: maximum * PAGE };
    } catch (error) {
      if (maximum <= 2 ** 10) throw new BackendError(`WebAssembly's shared memory is not available: ${error}`);
    }
  }
}

/** Hands out zeroed WebAssembly memory, for good. The memory is shared, so views stay valid as it grows. */
export class Arena {
  readonly memory: WebAssembly.Memory;
  private readonly limit: number;
  private buffer: ArrayBufferLike;
  private used: number = BOARD + BOARD_BYTES;

  constructor() {
    ({ memory: this.memory, limit: this.limit } = largestMemory());
    this.buffer = this.memory.buffer;
  }

  /** The bytes that it could still give. */
  get left(): number {
    return this.limit - this.used;
  }

  /** Grows the memory so that it has this many more bytes to give. Returns where they end. */
  reserve(bytes: number): number {
    const end = this.used + bytes;
    const missing = Math.ceil((end - this.buffer.byteLength) / PAGE);
    if (missing <= 0) return end;
    try {
      this.memory.grow(Math.max(missing, LEAST_GROWTH));
    } catch {
      throw new BackendError(
        `the cpu back end ran out of memory at ${Math.round(end / 2 ** 20)} MiB; WebAssembly's limit is 4096. Use several processes, with mpirun.`,
      );
    }
    this.buffer = this.memory.buffer;
    return end;
  }

  /** Returns the address. */
  take(bytes: number, alignment: number = ALIGNMENT): number {
    const address = Math.ceil(this.used / alignment) * alignment;
    this.used = address;
    this.used = this.reserve(Math.ceil(bytes / ALIGNMENT) * ALIGNMENT);
    return address;
  }

  /** Memory that threads can share, but that WebAssembly cannot reach. */
  outside(bytes: number): ArrayBufferLike {
    try {
      // A page that is not isolated has the class, but not under its name.
      return new (this.buffer.constructor as SharedArrayBufferConstructor)(bytes);
    } catch {
      throw new BackendError("the cpu back end ran out of memory for its local factors. Use more subdomains.");
    }
  }

  view<T>(type: ArrayType<T>, address: number, length: number): T {
    return new type(this.buffer, address, length);
  }

  array<T>(type: ArrayType<T>, length: number): T {
    return this.view(type, this.take(length * type.BYTES_PER_ELEMENT), length);
  }

  /** A copy of the first `length` values. `set` would be slower, as it treats shared memory as atomic. */
  keep<T extends Uint8Array | Indices | Float32Array | Float64Array>(
    type: ArrayType<T>,
    values: ArrayLike<number>,
    length: number = values.length,
  ): T {
    const array = this.array(type, length);
    for (let i = 0; i < length; i++) array[i] = values[i];
    return array;
  }

  /** Returns the copy's address. */
  copy(type: ArrayType<Uint8Array | Int32Array | Float64Array>, values: ArrayLike<number>): number {
    return this.keep(type, values).byteOffset;
  }

  /**
   * Lays out records of wasm/records.ts, each with its fields in that file's order, in new memory or over those `at` an
   * address. Returns the first's address.
   */
  records(records: readonly Readonly<Record<string, number>>[], at?: number): number {
    const length = Object.keys(records[0] ?? {}).length * records.length;
    const words = this.view(Int32Array, at ?? this.take(4 * length), length);
    for (let k = 0, used = 0; k < records.length; k++) for (const name in records[k]) words[used++] = records[k][name];
    return words.byteOffset;
  }
}

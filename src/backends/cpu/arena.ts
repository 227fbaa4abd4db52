import { BackendError } from "../../common/errors.js";
import { BOARD, BOARD_BYTES } from "./protocol.js";

const PAGE = 2 ** 16;
const ALIGNMENT = 16;
/** Memory grows by at least this many pages, as each growth interrupts every thread. */
const LEAST_GROWTH = 256;

type ArrayType<T> = { new (buffer: ArrayBufferLike, offset: number, length: number): T; BYTES_PER_ELEMENT: number };

/** Phones refuse to reserve the full 4 GiB. */
function reserve(): WebAssembly.Memory {
  for (let maximum = 2 ** 16; ; maximum /= 2) {
    try {
      return new WebAssembly.Memory({ initial: 1, maximum, shared: true });
    } catch (error) {
      if (maximum <= 2 ** 10) throw new BackendError(`WebAssembly's shared memory is not available: ${error}`);
    }
  }
}

/** Hands out zeroed WebAssembly memory, for good. The memory is shared, so views stay valid as it grows. */
export class Arena {
  readonly memory: WebAssembly.Memory = reserve();
  private buffer: ArrayBufferLike = this.memory.buffer;
  private used: number = BOARD + BOARD_BYTES;

  /** Returns the address. */
  take(bytes: number): number {
    const address = this.used;
    this.used += Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
    const missing = Math.ceil((this.used - this.buffer.byteLength) / PAGE);
    if (missing <= 0) return address;
    try {
      this.memory.grow(Math.max(missing, LEAST_GROWTH));
    } catch {
      throw new BackendError(
        `the cpu back end ran out of memory at ${Math.round(this.used / 2 ** 20)} MiB; WebAssembly's limit is 4096. Use more subdomains, or more processes with mpirun.`,
      );
    }
    this.buffer = this.memory.buffer;
    return address;
  }

  view<T>(type: ArrayType<T>, address: number, length: number): T {
    return new type(this.buffer, address, length);
  }

  array<T>(type: ArrayType<T>, length: number): T {
    return this.view(type, this.take(length * type.BYTES_PER_ELEMENT), length);
  }

  /** Returns the copy's address. */
  copy(type: ArrayType<Uint8Array | Uint16Array | Int32Array | Float32Array>, values: ArrayLike<number>): number {
    const array = this.array(type, values.length);
    array.set(values);
    return array.byteOffset;
  }

  /** Lays out records of wasm/records.ts, each with its fields in that file's order. Returns the first's address. */
  records(records: readonly Readonly<Record<string, number>>[]): number {
    return this.copy(
      Int32Array,
      records.flatMap((record) => Object.values(record)),
    );
  }
}

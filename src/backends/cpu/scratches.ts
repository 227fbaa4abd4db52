import { largest } from "../../common/numbers.js";
import type { System } from "../../problem/system.js";
import type { Arena } from "./arena.js";
import { coordinateStride } from "./coordinates.js";
import type { Shape } from "./shapes.js";

/** The words of a Scratch of wasm/records.ts. */
// biome-ignore format: the order is the point
const WORDS = [
  "values", "scales", "b", "x", "block", "product", "transposed",
  "state", "start", "correction", "direction", "residual", "element", "fetched", "coupling", "dense", "workspace",
  "coordinates",
] as const;
/** No two threads write to one cache line, and a vector may overhang the end of an array. */
const CACHE_LINE = 64;

/** The threads' own memory. */
export class Scratches {
  readonly addresses: readonly number[];

  constructor(
    private readonly arena: Arena,
    threads: number,
  ) {
    this.addresses = Array.from({ length: threads }, () => arena.take(4 * WORDS.length));
  }

  /** Gives each thread new arrays of so many bytes. */
  provide(bytes: Partial<Record<(typeof WORDS)[number], number>>): void {
    const { arena } = this;
    for (const address of this.addresses)
      for (const [k, name] of WORDS.entries()) {
        const wanted = bytes[name];
        if (wanted !== undefined)
          arena.view(Int32Array, address, WORDS.length)[k] = arena.take(wanted + CACHE_LINE, CACHE_LINE);
      }
  }

  /** Provides all that the fine level needs. */
  fit(shapes: readonly Shape[], { fields, sets }: System, real: number): void {
    const most = (measure: (shape: Shape) => number): number => largest(shapes.map(measure));
    const vector = 8 * (most((shape) => shape.total) + fields.length);
    const matrix = real * (most((shape) => shape.widest) + 3) ** 2;
    const slots = largest(sets.map((set) => (set.tables ? set.slots.length : 0)));
    this.provide({
      ...{ state: vector, start: vector, correction: vector, direction: vector, residual: vector, scales: vector },
      ...{ values: 8 * (most((shape) => shape.entries) + fields.length), element: 16 * slots * (slots + 2) },
      ...{ b: vector, x: vector, block: matrix, product: matrix, transposed: matrix },
      coordinates: vector * largest(sets.map(coordinateStride)),
    });
  }
}

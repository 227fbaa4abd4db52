import type { ElementSet } from "../../problem/system.js";
import type { Indices } from "./arena.js";
import type { Cut } from "./cutter.js";

/**
 * The indices that a kernel reads for a pair of elements. Each is given for the first element and then the second:
 * each corner's first unknown; for each two corners, the place of their first Jacobian entry; and, where a node has
 * several unknowns, the length of each corner's rows.
 */
export class IndexLayout {
  readonly length: number;
  private readonly arity: number;
  private readonly hasRowLengths: boolean;

  constructor({ arity, slots }: ElementSet) {
    this.arity = arity;
    this.hasRowLengths = slots.length > arity;
    this.length = 2 * arity * (arity + (this.hasRowLengths ? 2 : 1));
  }

  unknown(corner: number): number {
    return 2 * corner;
  }

  entry(row: number, column: number): number {
    return 2 * (this.arity * (row + 1) + column);
  }

  rowLength(corner: number): number {
    return this.entry(this.arity, corner);
  }

  /**
   * Writes the corners' nodes in place of their unknowns, and wasm/shapes.ts does the rest. The spare half of an odd
   * last pair goes to a dump just past the `total` nodes.
   */
  write({ count, picks, corners }: Cut, total: number, out: Indices): void {
    const { arity, length } = this;
    for (let k = 0; k < count; k++)
      for (let a = 0, from = picks[k] * arity, base = (k >> 1) * length + (k & 1); a < arity; a++)
        out[base + this.unknown(a)] = corners[from + a];
    for (let a = 0; count % 2 === 1 && a < arity; a++) out[(count >> 1) * length + 1 + this.unknown(a)] = total;
  }
}

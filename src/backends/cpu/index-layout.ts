import type { Pattern } from "../../linalg/sparse.js";
import type { ElementSet } from "../../problem/system.js";
import type { Indices } from "./arena.js";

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
   * Writes the indices of some elements, from the first local unknown of each of their `corners`. Rows of the halo, and
   * the spare half of an odd last pair, go to a dump just past the `total` unknowns and the entries.
   */
  write(corners: Int32Array, { starts, columns }: Pattern, total: number, out: Indices): void {
    const { arity, hasRowLengths, length } = this;
    const [size, count] = [starts.length - 1, corners.length / arity];
    const dump = starts[size];
    const entryOf = new Int32Array(total);
    for (let element = 0; element < count + (count % 2); element++) {
      const base = (element >> 1) * length + (element & 1);
      const first = element * arity;
      for (let a = 0, at = base + this.entry(0, 0); a < arity; a++) {
        const row = element < count ? corners[first + a] : total;
        out[base + this.unknown(a)] = row;
        if (row >= size) {
          for (let b = 0; b < arity; b++, at += 2) out[at] = dump;
          continue;
        }
        // Looking a place up costs less than the mispredicted branches of a search.
        for (let entry = starts[row], end = starts[row + 1]; entry < end; entry++) entryOf[columns[entry]] = entry;
        for (let b = 0; b < arity; b++, at += 2) out[at] = entryOf[corners[first + b]];
        if (hasRowLengths) out[base + this.rowLength(a)] = starts[row + 1] - starts[row];
      }
    }
  }
}

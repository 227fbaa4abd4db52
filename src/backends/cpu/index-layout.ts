import type { Pattern } from "../../linalg/sparse.js";

/**
 * The indices that a kernel reads for a pair of elements. Each is given for the first element and then the second:
 * each corner's first unknown; for each two corners, the place of their first Jacobian entry; and, with several fields,
 * the length of each corner's rows.
 */
export class IndexLayout {
  readonly length: number;

  constructor(
    readonly arity: number,
    readonly fields: number,
  ) {
    this.length = 2 * arity * (arity + (fields > 1 ? 2 : 1));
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
   * Writes the indices of `count` elements, from their local `corners` and the subdomain's rows of the Jacobian. Rows of
   * the halo, and the spare half of an odd last pair, go to a dump just past the `total` unknowns and the entries.
   */
  write(
    corners: Int32Array,
    count: number,
    { starts, columns }: Pattern,
    total: number,
    out: Uint16Array | Int32Array,
  ): void {
    const { arity, fields, length } = this;
    const size = starts.length - 1;
    const dump = starts[size];
    const entryOf = new Int32Array(total);
    for (let element = 0; element < count + (count % 2); element++) {
      const base = (element >> 1) * length + (element & 1);
      const first = element * arity;
      for (let a = 0, at = base + this.entry(0, 0); a < arity; a++) {
        const row = element < count ? corners[first + a] * fields : total;
        out[base + this.unknown(a)] = row;
        if (row >= size) {
          for (let b = 0; b < arity; b++, at += 2) out[at] = dump;
          continue;
        }
        // Looking a place up costs less than the mispredicted branches of a search.
        for (let entry = starts[row], end = starts[row + 1]; entry < end; entry += fields)
          entryOf[columns[entry]] = entry;
        for (let b = 0; b < arity; b++, at += 2) out[at] = entryOf[corners[first + b] * fields];
        if (fields > 1) out[base + this.rowLength(a)] = starts[row + 1] - starts[row];
      }
    }
  }
}

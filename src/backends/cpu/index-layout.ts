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
}

import { BackendError } from "../../common/errors.js";
import type { SparseMatrix } from "../../linalg/sparse.js";
import type { Arena, Indices } from "./arena.js";
import type { Shape } from "./shapes.js";

/** Some rows of P0. */
type Rows = Omit<SparseMatrix<Float32Array>, "width">;

/** The rows of P0 within a subdomain's reach, with its own numbers for the coarse unknowns. */
export interface Basis {
  readonly starts: Int32Array;
  readonly columns: Uint16Array;
  readonly values: Float32Array;
}

/** One subdomain's coarse unknowns, those of its owned rows first, and its rows of P0. */
export interface LocalSpace {
  readonly functions: Int32Array;
  readonly rows: number;
  readonly basis: Basis;
}

/** A shape's subdomains are compared with only this many earlier ones. */
const MOST_REMEMBERED = 8;

function isSame(known: Basis, { starts, columns, values }: Rows): boolean {
  for (let i = 0; i < known.starts.length; i++) if (known.starts[i] !== starts[i]) return false;
  for (let p = 0; p < known.columns.length; p++)
    if (known.columns[p] !== columns[p] || known.values[p] !== values[p]) return false;
  return true;
}

/** Cuts P0 up by subdomain. On a box most pieces are alike, and the one copy stays in the cache. */
export class Bases {
  private readonly known = new Map<Shape, Basis[]>();
  private readonly placeOf: Int32Array;
  private readonly list: Int32Array;
  private count = 0;

  constructor(
    private readonly fields: Int32Array,
    private readonly arena: Arena,
  ) {
    this.placeOf = new Int32Array(fields.length).fill(-1);
    this.list = new Int32Array(fields.length);
  }

  /** `given` has a row for each local unknown within reach. Its columns are overwritten. */
  of(given: Rows, shape: Shape): LocalSpace {
    const { arena, placeOf, list } = this;
    this.count = 0;
    this.listOwned(given, shape.owned);
    const rows = this.count;
    // With each field's functions together, a row of P0 fills few vectors.
    list.subarray(0, rows).sort((a, b) => this.fields[a] - this.fields[b]);
    for (let k = 0; k < rows; k++) placeOf[list[k]] = k;
    this.renumber(given.columns, given.starts[shape.reach]);
    const alike = this.known.get(shape) ?? [];
    const basis = alike.find((known) => isSame(known, given)) ?? this.keep(given, shape.reach);
    if (!alike.includes(basis) && alike.length < MOST_REMEMBERED) this.known.set(shape, [...alike, basis]);
    for (let k = 0; k < this.count; k++) placeOf[list[k]] = -1;
    return { functions: arena.keep(Int32Array, list, this.count), rows, basis };
  }

  private place(column: number): number {
    this.list[this.count] = column;
    this.placeOf[column] = this.count;
    return this.count++;
  }

  private listOwned({ starts, columns }: Rows, owned: Indices): void {
    const { placeOf } = this;
    for (let k = 0; k < owned.length; k++)
      for (let p = starts[owned[k]], end = starts[owned[k] + 1]; p < end; p++)
        if (placeOf[columns[p]] < 0) this.place(columns[p]);
  }

  private renumber(columns: Int32Array, entries: number): void {
    const { placeOf } = this;
    for (let p = 0; p < entries; p++) {
      const place = placeOf[columns[p]];
      columns[p] = place < 0 ? this.place(columns[p]) : place;
    }
    if (this.count > 2 ** 16) throw new BackendError("a subdomain has too many coarse unknowns. Use more subdomains.");
  }

  private keep(given: Rows, reach: number): Basis {
    const { arena } = this;
    const entries = given.starts[reach];
    const starts = arena.array(Int32Array, reach + 1);
    const columns = arena.array(Uint16Array, entries);
    const values = arena.array(Float32Array, entries);
    for (let j = 0; j <= reach; j++) starts[j] = given.starts[j];
    for (let p = 0; p < entries; p++) {
      columns[p] = given.columns[p];
      values[p] = given.values[p];
    }
    return { starts, columns, values };
  }
}

import type { SparseMatrix } from "../../linalg/sparse.js";
import type { Arena, Indices } from "./arena.js";
import type { Shape, Shifted } from "./shapes.js";

/** The rows of P0 within a subdomain's reach, with its own numbers for the coarse unknowns. */
export type Basis = Omit<SparseMatrix<Float32Array>, "width">;

/** One subdomain's coarse unknowns, those of its owned rows first, and its rows of P0. */
export interface LocalSpace {
  readonly functions: Int32Array;
  readonly rows: number;
  readonly basis: Basis;
}

/** A shape's subdomains are compared with only this many earlier ones. */
const MOST_REMEMBERED = 8;

function isSame(known: Basis, { starts, columns, values }: Basis): boolean {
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
  private draft: Basis = { starts: new Int32Array(0), columns: new Int32Array(0), values: new Float32Array(0) };

  constructor(
    width: number,
    private readonly arena: Arena,
  ) {
    this.placeOf = new Int32Array(width).fill(-1);
    this.list = new Int32Array(width);
  }

  /** `unknowns` are the subdomain's rows in `prolongation`, which may be only a part of P0. */
  of(prolongation: Basis, shape: Shape, { list: given, shift }: Shifted): LocalSpace {
    const unknowns = shift === 0 ? given : given.map((unknown) => unknown + shift);
    const { arena, placeOf, list } = this;
    this.count = 0;
    this.listOwned(prolongation, shape.owned, unknowns);
    const rows = this.count;
    const entries = this.measure(prolongation, unknowns, shape.reach);
    this.write(prolongation, unknowns, shape.reach);
    const alike = this.known.get(shape) ?? [];
    const { starts, columns, values } = this.draft;
    const basis = alike.find((known) => isSame(known, this.draft)) ?? {
      starts: arena.keep(Int32Array, starts, shape.reach + 1),
      columns: arena.keep(Int32Array, columns, entries),
      values: arena.keep(Float32Array, values, entries),
    };
    if (!alike.includes(basis) && alike.length < MOST_REMEMBERED) this.known.set(shape, [...alike, basis]);
    for (let k = 0; k < this.count; k++) placeOf[list[k]] = -1;
    return { functions: arena.keep(Int32Array, list, this.count), rows, basis };
  }

  private place(column: number): number {
    this.list[this.count] = column;
    this.placeOf[column] = this.count;
    return this.count++;
  }

  private listOwned({ starts, columns }: Basis, owned: Indices, unknowns: Int32Array): void {
    const { placeOf } = this;
    for (let k = 0; k < owned.length; k++)
      for (let p = starts[unknowns[owned[k]]], end = starts[unknowns[owned[k]] + 1]; p < end; p++)
        if (placeOf[columns[p]] < 0) this.place(columns[p]);
  }

  /** Counts the entries, and makes room for them in the draft. */
  private measure({ starts }: Basis, unknowns: Int32Array, reach: number): number {
    let entries = 0;
    for (let j = 0; j < reach; j++) entries += starts[unknowns[j] + 1] - starts[unknowns[j]];
    if (reach >= this.draft.starts.length || entries > this.draft.columns.length) {
      const room = 2 * Math.max(entries, reach + 1, this.draft.columns.length);
      this.draft = { starts: new Int32Array(room), columns: new Int32Array(room), values: new Float32Array(room) };
    }
    return entries;
  }

  private write({ starts, columns, values }: Basis, unknowns: Int32Array, reach: number): void {
    const { starts: localStarts, columns: places, values: weights } = this.draft;
    const { placeOf } = this;
    for (let j = 0, used = 0; j < reach; j++) {
      for (let p = starts[unknowns[j]], end = starts[unknowns[j] + 1]; p < end; p++) {
        const place = placeOf[columns[p]];
        places[used] = place < 0 ? this.place(columns[p]) : place;
        weights[used++] = values[p];
      }
      localStarts[j + 1] = used;
    }
  }
}

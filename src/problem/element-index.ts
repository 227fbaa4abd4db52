import type { Pattern } from "../linalg/sparse.js";
import { cornersOf } from "./elements.js";
import { cornerPlaces, gather, listedPlaces, type Places, scatter } from "./gather.js";
import type { Layout } from "./layout.js";
import type { ElementSet } from "./system.js";

/** A sum for every unknown; or, over listed elements, for a few. */
export type RowSums = Float64Array | Map<number, number>;

/**
 * Where the unknowns and the Jacobian entries of a batch of elements lie. Arrays of terms have a number per element.
 */
export class ElementIndex {
  /** The size of the batch. */
  count = 0;
  /** The first element of a batch that `locateRun` has set. */
  private runStart?: number;
  private readonly corners: Int32Array;
  /** Per corner: its first unknown, and the length of its rows. */
  private readonly firsts: Int32Array[];
  private readonly rowLengths: Int32Array[];
  /** Per pair of corners, the place of their first entry. */
  private readonly places: Int32Array[] = [];

  constructor(
    private readonly set: ElementSet,
    private readonly layout: Layout,
    private readonly capacity: number,
  ) {
    this.corners = new Int32Array(capacity * set.arity);
    this.firsts = Array.from({ length: set.arity }, () => new Int32Array(capacity));
    this.rowLengths = this.firsts.map(() => new Int32Array(capacity));
  }

  /** Moves to a batch. Entries can be added only if the Jacobian's `pattern` is given. */
  locate(elements: Int32Array, pattern?: Pattern): void {
    const { layout, firsts } = this;
    const { arity } = this.set;
    const nodes = cornersOf(this.set, elements, this.corners);
    this.count = elements.length;
    this.runStart = undefined;
    for (let corner = 0; corner < arity; corner++)
      for (let i = 0, unknowns = firsts[corner]; i < elements.length; i++)
        unknowns[i] = layout.first(nodes[i * arity + corner]);
    for (let pair = 0; pattern && pair < arity * arity; pair++) this.locateEntries(pair, pattern);
  }

  /** Moves to consecutive elements, which needs no tables. It is for equal blocks, and for no entries. */
  locateRun(first: number, count: number): void {
    this.runStart = first;
    this.count = count;
  }

  private locateEntries(pair: number, { starts, columns }: Pattern): void {
    const { arity } = this.set;
    const corner = Math.floor(pair / arity);
    this.places[pair] ??= new Int32Array(this.capacity);
    const [rows, targets, places] = [this.firsts[corner], this.firsts[pair % arity], this.places[pair]];
    const lengths = this.rowLengths[corner];
    for (let i = 0; i < this.count; i++) {
      let place = starts[rows[i]];
      lengths[i] = starts[rows[i] + 1] - place;
      while (columns[place] < targets[i]) place++;
      places[i] = place;
    }
  }

  private unknowns(slot: number): Places {
    const { runStart, count } = this;
    const { corner, rank } = this.set.slots[slot];
    return runStart === undefined
      ? listedPlaces(this.firsts[corner], count, rank)
      : cornerPlaces(this.set, corner, runStart, count, this.layout.fieldCount, rank);
  }

  gather(u: Float64Array, slot: number, out: Float64Array): void {
    gather(u, this.unknowns(slot), out);
  }

  addRow(slot: number, terms: Float64Array, out: RowSums): void {
    if (out instanceof Float64Array) scatter(terms, this.unknowns(slot), out);
    else
      for (let i = 0, { corner, rank } = this.set.slots[slot]; i < this.count; i++) {
        const unknown = this.firsts[corner][i] + rank;
        const sum = out.get(unknown);
        if (sum !== undefined) out.set(unknown, sum + terms[i]);
      }
  }

  addEntry(row: number, column: number, terms: Float64Array, values: Float64Array): void {
    const { slots, arity } = this.set;
    const [{ corner, rank }, across] = [slots[row], slots[column]];
    const [places, lengths] = [this.places[corner * arity + across.corner], this.rowLengths[corner]];
    for (let i = 0; i < this.count; i++) values[places[i] + rank * lengths[i] + across.rank] += terms[i];
  }
}

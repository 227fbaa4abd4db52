import type { Pattern } from "../linalg/sparse.js";
import type { Layout } from "./layout.js";
import type { ElementSet } from "./system.js";

/**
 * Where the unknowns and the Jacobian entries of a batch of elements lie. Arrays of terms have a number per element.
 */
export class ElementIndex {
  private count = 0;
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
    this.firsts = Array.from({ length: set.arity }, () => new Int32Array(capacity));
    this.rowLengths = this.firsts.map(() => new Int32Array(capacity));
  }

  /** Moves to a batch. Entries can be added only if the Jacobian's `pattern` is given. */
  locate(elements: Int32Array, pattern?: Pattern): void {
    const { layout, firsts } = this;
    const { nodes, arity } = this.set;
    this.count = elements.length;
    for (const [corner, unknowns] of firsts.entries())
      for (let i = 0; i < elements.length; i++) unknowns[i] = layout.first(nodes[elements[i] * arity + corner]);
    for (let pair = 0; pattern && pair < arity * arity; pair++) this.locateEntries(pair, pattern);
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

  gather(u: Float64Array, slot: number, out: Float64Array): void {
    const { corner, rank } = this.set.slots[slot];
    for (let i = 0, firsts = this.firsts[corner]; i < this.count; i++) out[i] = u[firsts[i] + rank];
  }

  addRow(slot: number, terms: Float64Array, out: Float64Array): void {
    const { corner, rank } = this.set.slots[slot];
    for (let i = 0, firsts = this.firsts[corner]; i < this.count; i++) out[firsts[i] + rank] += terms[i];
  }

  addEntry(row: number, column: number, terms: Float64Array, values: Float64Array): void {
    const { slots, arity } = this.set;
    const [{ corner, rank }, across] = [slots[row], slots[column]];
    const [places, lengths] = [this.places[corner * arity + across.corner], this.rowLengths[corner]];
    for (let i = 0; i < this.count; i++) values[places[i] + rank * lengths[i] + across.rank] += terms[i];
  }
}

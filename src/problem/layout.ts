import { range } from "../common/numbers.js";
import { forEachRun, lastNotPast, type Runs } from "./runs.js";

/**
 * Where fields live on different nodes: the kinds of node, each as its fields in rising order, and each node's kind.
 */
export interface NodeKinds {
  readonly kinds: readonly (readonly number[])[];
  readonly kindOf: Uint8Array;
}

/** One of an element's unknowns: its corner, its field, and its place among that corner's unknowns. */
export interface Slot {
  readonly corner: number;
  readonly field: number;
  readonly rank: number;
}

/**
 * Numbers the unknowns. A node is a block of unknowns that stay together, one for each field that lives there, and the
 * blocks follow one another. Nodes know nothing of a mesh: several of its points may share one, or have none.
 */
export class Layout {
  /** The number of unknowns. */
  readonly size: number;
  private readonly everyField: readonly number[];
  /** Each node's first unknown, and then the end. Equal blocks need no table. */
  private readonly firsts?: Int32Array;
  private fields?: Uint8Array;

  /** Without `unequal`, every node holds every field. */
  constructor(
    readonly nodeCount: number,
    readonly fieldCount: number,
    readonly unequal?: NodeKinds,
  ) {
    this.everyField = Array.from(range(fieldCount));
    if (unequal) {
      this.firsts = new Int32Array(nodeCount + 1);
      for (let node = 0; node < nodeCount; node++) this.firsts[node + 1] = this.firsts[node] + this.width(node);
    }
    this.size = this.first(nodeCount);
  }

  first(node: number): number {
    return this.firsts ? this.firsts[node] : node * this.fieldCount;
  }

  width(node: number): number {
    return this.fieldsAt(node).length;
  }

  fieldsAt(node: number): readonly number[] {
    return this.unequal ? this.unequal.kinds[this.unequal.kindOf[node]] : this.everyField;
  }

  /** A field's unknown at a node, or -1 if it does not live there. */
  unknown(node: number, field: number): number {
    const rank = this.unequal ? this.fieldsAt(node).indexOf(field) : field;
    return rank < 0 ? -1 : this.first(node) + rank;
  }

  /** The field of each unknown. */
  get fieldOf(): Uint8Array {
    if (this.fields) return this.fields;
    this.fields = new Uint8Array(this.size);
    for (let node = 0, unknown = 0; this.fieldCount > 1 && node < this.nodeCount; node++)
      for (const field of this.fieldsAt(node)) this.fields[unknown++] = field;
    return this.fields;
  }

  nodeOf(unknown: number): number {
    const { firsts } = this;
    return firsts
      ? lastNotPast(unknown, this.nodeCount, (node) => firsts[node])
      : Math.floor(unknown / this.fieldCount);
  }

  /** Writes a field into `u`, from a value per node, or only at some nodes. */
  insert(values: ArrayLike<number>, field: number, u: Float64Array, nodes: Runs = [0, this.nodeCount]): void {
    forEachRun(nodes, (from, to) => {
      for (let node = from; node < to; node++) {
        const unknown = this.unknown(node, field);
        if (unknown >= 0) u[unknown] = values[node];
      }
    });
  }

  /** A field's value per node, or at least at some. It is NaN where the field does not live. */
  extract(u: Float64Array, field: number, nodes: Runs = [0, this.nodeCount]): Float64Array {
    const values = new Float64Array(this.nodeCount);
    forEachRun(nodes, (from, to) => {
      if (this.fieldCount === 1 && !this.unequal) values.set(u.subarray(from, to), from);
      else
        for (let node = from; node < to; node++) {
          const unknown = this.unknown(node, field);
          values[node] = unknown < 0 ? Number.NaN : u[unknown];
        }
    });
    return values;
  }

  /** The unknowns of some nodes. */
  runsAt(nodes: Runs): Runs {
    return nodes.map((node) => this.first(node));
  }

  /** Per field, the largest magnitude in `u`. */
  peaks(u: Float64Array): Float64Array {
    const { fieldOf } = this;
    const peaks = new Float64Array(this.fieldCount);
    for (let i = 0; i < u.length; i++) peaks[fieldOf[i]] = Math.max(peaks[fieldOf[i]], Math.abs(u[i]));
    return peaks;
  }

  /** How many unknowns some nodes hold. */
  countAt(nodes: ArrayLike<number>): number {
    if (!this.unequal) return nodes.length * this.fieldCount;
    let count = 0;
    for (let k = 0; k < nodes.length; k++) count += this.width(nodes[k]);
    return count;
  }

  /** The unknowns of some nodes, node after node. */
  unknownsAt(nodes: ArrayLike<number>, out: Int32Array = new Int32Array(this.countAt(nodes))): Int32Array {
    if (this.size === this.nodeCount) out.set(nodes);
    else
      for (let k = 0, used = 0; k < nodes.length; k++)
        for (let unknown = this.first(nodes[k]), end = this.first(nodes[k] + 1); unknown < end; unknown++)
          out[used++] = unknown;
    return out;
  }

  /** The layout of some nodes alone, numbered in the order given. */
  restrictedTo(nodes: Int32Array): Layout {
    const { unequal } = this;
    const kinds = unequal && { kinds: unequal.kinds, kindOf: Uint8Array.from(nodes, (node) => unequal.kindOf[node]) };
    return new Layout(nodes.length, this.fieldCount, kinds);
  }

  /** The unknowns of an element on these nodes, corner after corner. */
  slotsAt(nodes: ArrayLike<number>): Slot[] {
    return Array.from(nodes).flatMap((node, corner) =>
      this.fieldsAt(node).map((field, rank) => ({ corner, field, rank })),
    );
  }

  /** Sorts elements of `arity` nodes into lists, in each of which the nodes at one corner are of one kind. */
  groupByKinds(nodes: Int32Array, arity: number): Int32Array[] {
    if (!this.unequal) return [nodes];
    const { kindOf } = this.unequal;
    const groups = new Map<string, number[]>();
    for (let first = 0; first < nodes.length; first += arity) {
      const corners = nodes.subarray(first, first + arity);
      const key = corners.map((node) => kindOf[node]).join();
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key)?.push(...corners);
    }
    return [...groups.values()].map((group) => Int32Array.from(group));
  }
}

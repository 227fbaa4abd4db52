import type { Decomposition } from "../../decomposition/decomposition.js";
import { accumulate } from "../../linalg/sparse.js";
import type { System } from "../../problem/system.js";
import type { Machine } from "./machine.js";
import { type Placed, type Shape, Shapes, type Shifted } from "./shapes.js";

/** 2 where every local index of a kernel fits in 16 bits, else 4. */
export function indexBytes(system: System, parts: Decomposition): number {
  const steps = system.lattice?.steps;
  const { fieldCount } = system.layout;
  const starts = steps ? undefined : system.graph.starts;
  for (let s = 0; s < parts.count; s++) {
    let entries = steps ? parts.sizes[s] * (2 * steps.length + 1) : 0;
    const [nodes, shift] = [parts.modelNodes[s], parts.shifts[s]];
    if (starts)
      for (let k = 0; k < parts.sizes[s]; k++) entries += starts[nodes[k] + shift + 1] - starts[nodes[k] + shift];
    if (entries * fieldCount ** 2 >= 2 ** 16) return 4;
  }
  return 2;
}

/** The subdomains in the engine's memory: their shapes, their unknowns and their elements' data. */
export class SubdomainRecords {
  readonly placed: readonly Placed[];
  readonly shapes: readonly Shape[];
  /** Of the Subdomain records. */
  readonly address: number;
  private readonly system: System;
  private readonly data: Float64Array;
  /** The `revisions` of each set's data, as they were copied. */
  private readonly copied: readonly Int32Array[];

  constructor(machine: Machine, indexBytes: number) {
    const { system, parts, arena } = machine;
    const { sets } = system;
    this.system = system;
    ({ shapes: this.shapes, placed: this.placed } = new Shapes(
      machine,
      indexBytes === 2 ? Uint16Array : Int32Array,
    ).layOut());
    this.copied = sets.map(({ revisions }) => new Int32Array(revisions.length).fill(-1));
    const startsOf = (length: (shape: Shape) => number): Int32Array =>
      accumulate(Int32Array.from([0, ...this.placed.map(({ shape }) => length(shape))]));
    const [data, rows] = [startsOf((shape) => shape.dataOffsets[sets.length]), startsOf((shape) => shape.size)];
    this.data = arena.array(Float64Array, data[parts.count]);
    const rowScales = arena.take(8 * rows[parts.count]);
    this.address = arena.records(
      this.placed.map(({ shape, unknowns }, s) => ({
        shape: shape.address,
        unknowns: unknowns.list.byteOffset,
        shift: unknowns.shift,
        data: this.data.byteOffset + 8 * data[s],
        rowScales: rowScales + 8 * rows[s],
        spillOffset: 8 * rows[s],
      })),
    );
  }

  /** Copies in the sets' data that have changed: for each pair of elements, each column's two numbers. */
  copyData(): void {
    const { sets } = this.system;
    const changed = sets.map(({ data, revisions }, k) =>
      [...data.keys()].filter((column) => revisions[column] !== this.copied[k][column]),
    );
    let base = 0;
    for (const { shape, elements } of this.placed) {
      for (let k = 0; k < sets.length; k++)
        for (const column of changed[k])
          this.copyColumn(
            sets[k].data[column],
            elements[k],
            base + shape.dataOffsets[k] + 2 * column,
            sets[k].data.length,
          );
      base += shape.dataOffsets[sets.length];
    }
    for (const [k, { revisions }] of sets.entries()) this.copied[k].set(revisions);
  }

  private copyColumn(source: Float64Array, { list, shift }: Shifted, first: number, columns: number): void {
    const { data } = this;
    let [k, at] = [0, first];
    for (; k + 1 < list.length; k += 2, at += 2 * columns) {
      const one = source[list[k] + shift];
      const other = source[list[k + 1] + shift];
      data[at] = one;
      data[at + 1] = other;
    }
    if (k < list.length) data[at] = source[list[k] + shift];
  }
}

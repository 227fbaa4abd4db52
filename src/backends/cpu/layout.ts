import type { Decomposition } from "../../decomposition/decomposition.js";
import type { System } from "../../problem/system.js";
import type { Arena } from "./arena.js";
import { Cutter } from "./cutter.js";
import { type Shape, Shapes } from "./shapes.js";

/** 2 where every local index of a kernel fits in 16 bits, else 4. */
export function indexBytes(system: System, parts: Decomposition): number {
  const steps = system.lattice?.steps;
  const starts = steps ? undefined : system.graph.starts;
  for (let s = 0; s < parts.count; s++) {
    let entries = steps ? parts.sizes[s] * (2 * steps.length + 1) : 0;
    if (starts)
      for (let k = parts.starts[s], end = k + parts.sizes[s]; k < end; k++)
        entries += starts[parts.nodes[k] + 1] - starts[parts.nodes[k]];
    if (entries * system.fields.length ** 2 >= 2 ** 16) return 4;
  }
  return 2;
}

function unknownsOf(nodes: Int32Array, fields: number, out: Int32Array): Int32Array {
  for (let k = 0, i = 0; k < nodes.length; k++)
    for (let field = 0; field < fields; field++) out[i++] = nodes[k] * fields + field;
  return out;
}

/** The subdomains in the engine's memory: their shapes, their unknowns and their elements' data. */
export class Layout {
  readonly shapeOf: Shape[] = [];
  readonly shapes: readonly Shape[];
  /** Of the Subdomain records. */
  readonly address: number;
  private readonly unknowns: Int32Array;
  private readonly data: Float64Array;
  /** For each set that has data, the elements of each subdomain in turn. */
  private readonly elements: Int32Array[];

  constructor(
    private readonly system: System,
    private readonly parts: Decomposition,
    arena: Arena,
    sizes: { readonly index: number; readonly real: number },
  ) {
    const { sets, fields } = system;
    const cutter = new Cutter(system, parts);
    const shapes = new Shapes(system, parts, arena, cutter, sizes.index);
    const used = sets.map(() => 0);
    this.elements = sets.map(({ data }) => new Int32Array(2 * (data[0]?.length ?? 0)));
    for (let s = 0; s < parts.count; s++) {
      cutter.cut(s);
      this.shapeOf.push(shapes.of(s));
      for (const [k, { elements, count }] of cutter.cuts.entries()) {
        if (sets[k].data.length > 0) this.keepElements(k, elements.subarray(0, count), used[k]);
        used[k] += count;
      }
    }
    this.shapes = shapes.all;
    this.unknowns = unknownsOf(
      parts.nodes.subarray(0, parts.starts[parts.count]),
      fields.length,
      arena.array(Int32Array, parts.starts[parts.count] * fields.length),
    );

    const block = (bytes: (shape: Shape) => number): number[] => {
      let next = arena.take(this.shapeOf.reduce((sum, shape) => sum + bytes(shape), 0));
      return this.shapeOf.map((shape) => {
        next += bytes(shape);
        return next - bytes(shape);
      });
    };
    const dataLength = (shape: Shape): number => shape.dataOffsets[sets.length];
    const data = block((shape) => 8 * dataLength(shape));
    this.data = arena.view(
      Float64Array,
      data[0] ?? 0,
      this.shapeOf.reduce((sum, shape) => sum + dataLength(shape), 0),
    );
    const rowScales = block((shape) => 8 * shape.size);
    const haloValues = block((shape) => sizes.real * shape.haloCount);
    this.address = arena.records(
      this.shapeOf.map((shape, s) => ({
        shape: shape.address,
        unknowns: this.unknowns.byteOffset + 4 * fields.length * parts.starts[s],
        data: data[s],
        rowScales: rowScales[s],
        haloValues: haloValues[s],
        spillOffset: rowScales[s] - rowScales[0],
      })),
    );
  }

  private keepElements(set: number, elements: Int32Array, at: number): void {
    if (at + elements.length > this.elements[set].length) {
      const longer = new Int32Array(2 * (at + elements.length));
      longer.set(this.elements[set]);
      this.elements[set] = longer;
    }
    this.elements[set].set(elements, at);
  }

  /** The global number of each of a subdomain's unknowns. */
  unknownsOf(subdomain: number): Int32Array {
    const fields = this.system.fields.length;
    return this.unknowns.subarray(fields * this.parts.starts[subdomain], fields * this.parts.starts[subdomain + 1]);
  }

  /** Copies the sets' data in: for each pair of elements, each column's two numbers. */
  copyData(): void {
    const { sets } = this.system;
    for (const [k, set] of sets.entries()) for (const column of set.data.keys()) this.copyColumn(k, column);
  }

  private copyColumn(set: number, column: number): void {
    const { data, shapeOf } = this;
    const { sets } = this.system;
    const [source, stride, elements] = [sets[set].data[column], 2 * sets[set].data.length, this.elements[set]];
    for (let s = 0, base = 2 * column, next = 0; s < shapeOf.length; s++) {
      const { counts, dataOffsets } = shapeOf[s];
      for (let k = 0, first = base + dataOffsets[set], count = counts[set]; k < count; k++)
        data[first + (k >> 1) * stride + (k & 1)] = source[elements[next++]];
      base += dataOffsets[sets.length];
    }
  }
}

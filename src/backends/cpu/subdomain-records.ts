import type { Decomposition } from "../../decomposition/decomposition.js";
import { accumulate } from "../../linalg/sparse.js";
import type { System } from "../../problem/system.js";
import type { Arena } from "./arena.js";
import { FirstCorners } from "./first-corners.js";
import { type Shape, Shapes } from "./shapes.js";

/** 2 where every local index of a kernel fits in 16 bits, else 4. */
export function indexBytes(system: System, parts: Decomposition): number {
  const steps = system.lattice?.steps;
  const { fieldCount } = system.layout;
  const starts = steps ? undefined : system.graph.starts;
  for (let s = 0; s < parts.count; s++) {
    let entries = steps ? parts.sizes[s] * (2 * steps.length + 1) : 0;
    if (starts)
      for (let k = parts.starts[s], end = k + parts.sizes[s]; k < end; k++)
        entries += starts[parts.nodes[k] + 1] - starts[parts.nodes[k]];
    if (entries * fieldCount ** 2 >= 2 ** 16) return 4;
  }
  return 2;
}

/** The subdomains in the engine's memory: their shapes, their unknowns and their elements' data. */
export class SubdomainRecords {
  readonly shapeOf: Shape[] = [];
  readonly shapes: readonly Shape[];
  /** Of the Subdomain records. */
  readonly address: number;
  private readonly unknowns: Int32Array;
  /** Where each subdomain's begin. */
  private readonly starts: Int32Array;
  private readonly data: Float64Array;
  /** Of the sets that have data. */
  private readonly firstCorners: readonly (FirstCorners | undefined)[];

  constructor(
    system: System,
    private readonly parts: Decomposition,
    arena: Arena,
    sizes: { readonly index: number; readonly real: number },
  ) {
    const { sets, layout } = system;
    const firstCorners = sets.map((set) => new FirstCorners(set, system.nodeCount));
    const shapes = new Shapes(system, parts, arena, firstCorners, sizes.index);
    for (let s = 0; s < parts.count; s++) this.shapeOf.push(shapes.of(s));
    this.firstCorners = firstCorners.map((found) => (found.set.data.length > 0 ? found : undefined));
    this.shapes = shapes.all;
    this.starts = accumulate(Int32Array.from([0, ...this.shapeOf.map(({ total }) => total)]));
    this.unknowns = layout.unknownsAt(
      parts.nodes.subarray(0, parts.starts[parts.count]),
      arena.array(Int32Array, this.starts[parts.count]),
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
        unknowns: this.unknowns.byteOffset + 4 * this.starts[s],
        data: data[s],
        rowScales: rowScales[s],
        haloValues: haloValues[s],
        spillOffset: rowScales[s] - rowScales[0],
      })),
    );
  }

  /** The global number of each of a subdomain's unknowns. */
  unknownsOf(subdomain: number): Int32Array {
    return this.unknowns.subarray(this.starts[subdomain], this.starts[subdomain + 1]);
  }

  /** Copies the sets' data in: for each pair of elements, each column's two numbers. */
  copyData(): void {
    for (let s = 0, base = 0; s < this.shapeOf.length; s++) {
      const { sources, dataOffsets } = this.shapeOf[s];
      for (const [k, index] of this.firstCorners.entries())
        if (index) this.copySet(index, sources[k], this.parts.starts[s], base + dataOffsets[k]);
      base += dataOffsets[sources.length];
    }
  }

  private copySet({ set, starts, order }: FirstCorners, sources: Int32Array, firstNode: number, base: number): void {
    const { data } = this;
    const { nodes } = this.parts;
    const stride = 2 * set.data.length;
    for (let column = 0; column < set.data.length; column++)
      for (let k = 0, source = set.data[column], first = base + 2 * column; 2 * k < sources.length; k++) {
        const place = starts[nodes[firstNode + sources[2 * k]]] + sources[2 * k + 1];
        data[first + (k >> 1) * stride + (k & 1)] = source[order ? order[place] : place];
      }
  }
}

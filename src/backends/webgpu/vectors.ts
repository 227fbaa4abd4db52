import { combine, dots, grid } from "../../generated/shaders.js";
import type { Vector } from "../../linalg/vector-space.js";
import type { Layout } from "../../problem/layout.js";
import type { ArrayVectors } from "../array-backend.js";
import type { Gpu, Kernel } from "./gpu.js";
import { floatWord, type Queue, type Span } from "./queue.js";
import { constants, roundUp } from "./wgsl.js";

/** The most vectors in one buffer, and in one dispatch. */
const TERMS = 16;
/** Ordinary solves use no more slots, so these are made ahead, as far as the bytes allow. */
const SLOTS_AHEAD = 80;
const BYTES_AHEAD = 2 ** 29;
/** The most vectors of one `dots` that need no new buffer. */
const DOTS_AHEAD = 1024;
const TO_SUMS = 0xffffffff;

interface VectorKernels {
  readonly combine: Kernel;
  readonly dots: Kernel;
  readonly total: Kernel;
  readonly group: number;
  /** The groups of four numbers that one workgroup of `dots` takes. */
  readonly tile: number;
}

export async function compileVectorKernels(gpu: Gpu, manyLanes: boolean): Promise<VectorKernels> {
  const [group, tile] = manyLanes ? [64, 256] : [16, 1024];
  const prelude = constants({ group, tile, terms: TERMS }) + grid;
  const kernels = [gpu.kernel(prelude + combine), gpu.kernel(prelude + dots), gpu.kernel(prelude + dots, "total")];
  const compiled = await Promise.all(kernels);
  return { combine: compiled[0], dots: compiled[1], total: compiled[2], group, tile };
}

/** Krylov vectors on the device, in blocks. Each field is held in units of its scale. */
export class DeviceVectors implements ArrayVectors {
  readonly epsilon: number = 2 ** -23;
  /** Per field, as in Scaling. */
  scales: Float64Array = Float64Array.of(1);
  /** A vector outside the pool, which any operation may overwrite. */
  readonly scratch: Span;
  private readonly length: number;
  private readonly stride: number;
  private readonly perBlock: number;
  private readonly tiles: number;
  private readonly blocks: GPUBuffer[] = [];
  private readonly narrowed: Float32Array<ArrayBuffer>;
  private readonly tileSums: GPUBuffer;
  private totals: GPUBuffer;

  constructor(
    private readonly queue: Queue,
    private readonly kernels: VectorKernels,
    private readonly layout: Layout,
  ) {
    const length = layout.size;
    this.length = length;
    this.stride = roundUp(length, 4);
    this.scratch = { buffer: queue.allocate(this.stride, "a vector"), offset: 0, length };
    this.perBlock = Math.min(TERMS, Math.floor(queue.limits.bufferBytes / (4 * this.stride)));
    this.tiles = Math.ceil(this.stride / 4 / kernels.tile);
    this.tileSums = queue.allocate(2 * TERMS * this.tiles, "inner products");
    this.totals = queue.allocate(Math.min(4 * DOTS_AHEAD, queue.limits.bufferBytes / 4), "inner products");
    this.narrowed = new Float32Array(length);
    queue.reserveReadback(Math.max(length, 4 * DOTS_AHEAD));
    const ahead = Math.min(SLOTS_AHEAD, BYTES_AHEAD / (4 * this.stride));
    for (let slot = 0; slot < ahead; slot++) this.vector(slot);
  }

  vector(slot: number): Vector {
    this.blocks[this.blockOf({ slot })] ??= this.queue.allocate(this.perBlock * this.stride, "vectors");
    return { slot };
  }

  span(v: Vector): Span {
    return { buffer: this.blocks[this.blockOf(v)], offset: 4 * this.placeOf(v), length: this.length };
  }

  upload(values: Float64Array, factor: number, out: Vector): void {
    const { narrowed } = this;
    const [{ fieldOf }, weights] = [this.layout, this.scales.map((scale) => factor / scale)];
    for (let i = 0; i < narrowed.length; i++) narrowed[i] = weights[fieldOf[i]] * values[i];
    const { buffer, offset } = this.span(out);
    this.queue.write(buffer, offset, narrowed);
  }

  download(v: Vector, factor: number, out: Float64Array): Promise<void> {
    return this.read(this.span(v), factor, out);
  }

  /** out = factor * span, in the problem's units */
  read(span: Span, factor: number, out: Float64Array): Promise<void> {
    const [{ fieldOf }, weights] = [this.layout, this.scales.map((scale) => factor * scale)];
    return this.queue.read([span], (words) => {
      const values = new Float32Array(words, 0, span.length);
      for (let i = 0; i < values.length; i++) out[i] = weights[fieldOf[i]] * values[i];
    });
  }

  combine(coefficients: ArrayLike<number>, vectors: readonly Vector[], out: Vector): void {
    const { queue, kernels } = this;
    const length = this.stride / 4;
    // A dispatch binds one block, so the sum ends in the block of its result.
    const home = this.blockOf(out);
    const runs = this.runs(vectors).sort((p, q) => Number(p.block === home) - Number(q.block === home));
    if (runs.at(-1)?.block !== home) runs.push({ block: home, members: [] });
    runs.forEach(({ block, members }, index) => {
      const output = index === runs.length - 1 ? this.placeOf(out) : TO_SUMS;
      const terms = members.flatMap((k) => [this.placeOf(vectors[k]), floatWord(coefficients[k])]);
      const buffers = { block: this.blocks[block], sums: this.scratch.buffer };
      const parameters = [length, members.length, Number(index > 0), output, ...terms];
      queue.dispatch(kernels.combine, buffers, Math.ceil(length / kernels.group), parameters);
    });
  }

  async dots(vectors: readonly Vector[], a: Vector, b: Vector): Promise<Float64Array> {
    const { queue, kernels, tiles, tileSums } = this;
    const products = new Float64Array(2 * vectors.length);
    if (this.totals.size < 16 * vectors.length) {
      queue.release(this.totals);
      this.totals = queue.allocate(8 * vectors.length, "inner products");
    }
    const shared = { blockOfA: this.span(a).buffer, blockOfB: this.span(b).buffer, tileSums, totals: this.totals };
    // Which vector each pair of results belongs to. An odd one out is taken twice.
    const order: number[] = [];
    for (const { block, members } of this.runs(vectors)) {
      if (members.length % 2 === 1) members.push(members[0]);
      const pairs = members.length / 2;
      const parameters = [this.stride / 4, tiles, pairs, order.length / 2, this.placeOf(a), this.placeOf(b), 0, 0];
      for (let k = 0; k < members.length; k += 2)
        parameters.push(this.placeOf(vectors[members[k]]), this.placeOf(vectors[members[k + 1]]), 0, 0);
      const buffers = { ...shared, block: this.blocks[block] };
      queue.dispatch(kernels.dots, buffers, pairs * tiles, parameters);
      queue.dispatch(kernels.total, buffers, pairs, parameters);
      order.push(...members);
    }
    await queue.read([{ buffer: this.totals, offset: 0, length: 2 * order.length }], (words) => {
      const totals = new Float32Array(words, 0, 2 * order.length);
      order.forEach((k, place) => {
        products[k] = totals[2 * place];
        products[vectors.length + k] = totals[2 * place + 1];
      });
    });
    return products;
  }

  private blockOf({ slot }: Vector): number {
    return Math.floor(slot / this.perBlock);
  }

  /** Where a vector starts in its block, in groups of four numbers. */
  private placeOf({ slot }: Vector): number {
    return ((slot % this.perBlock) * this.stride) / 4;
  }

  /** Splits the indices of `vectors` into as few runs as single dispatches can take. */
  private runs(vectors: readonly Vector[]): { block: number; members: number[] }[] {
    const runs: { block: number; members: number[] }[] = [];
    vectors.forEach((vector, k) => {
      const block = this.blockOf(vector);
      const run = runs.find((other) => other.block === block && other.members.length < TERMS);
      if (run) run.members.push(k);
      else runs.push({ block, members: [k] });
    });
    return runs;
  }
}

import { combine, dots, grid } from "../../generated/shaders.js";
import type { Vector, VectorSpace } from "../../linalg/vector-space.js";
import type { CoarseImages } from "./coarse/images.js";
import type { Kernel } from "./device/gpu.js";
import { floatWord, type Queue, type Span, whole } from "./device/queue.js";
import { constants, roundUp } from "./wgsl.js";

/** The most vectors in one buffer, and in one dispatch. */
const TERMS = 16;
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

export async function compileVectorKernels(queue: Queue, manyLanes: boolean): Promise<VectorKernels> {
  const [group, tile] = manyLanes ? [64, 256] : [16, 1024];
  const prelude = constants({ group, tile, terms: TERMS }) + grid;
  const kernels = [
    queue.kernel([prelude, combine]),
    queue.kernel([prelude, dots]),
    queue.kernel([prelude, dots], "total"),
  ];
  const compiled = await Promise.all(kernels);
  return { combine: compiled[0], dots: compiled[1], total: compiled[2], group, tile };
}

/** Krylov vectors on the device, in blocks. Each field is held in units of its scale. */
export class DeviceVectors implements VectorSpace {
  readonly epsilon: number = 2 ** -23;
  /** A vector outside the pool, which any operation may overwrite. */
  readonly scratch: Span;
  private readonly stride: number;
  private readonly perBlock: number;
  private readonly tiles: number;
  private readonly blocks: GPUBuffer[] = [];
  private readonly tileSums: GPUBuffer;
  private totals: GPUBuffer;
  private images?: CoarseImages;

  constructor(
    private readonly queue: Queue,
    private readonly kernels: VectorKernels,
    private readonly length: number,
  ) {
    this.stride = roundUp(length, 4);
    this.scratch = { buffer: queue.allocate(this.stride, "a vector"), offset: 0, length };
    this.perBlock = Math.min(TERMS, Math.floor(queue.limits.bufferBytes / (4 * this.stride)));
    this.tiles = Math.ceil(this.stride / 4 / kernels.tile);
    this.tileSums = queue.allocate(2 * TERMS * this.tiles, "inner products");
    this.totals = queue.allocate(2 * DOTS_AHEAD, "inner products");
  }

  vector(slot: number): Vector {
    this.blocks[this.blockOf({ slot })] ??= this.queue.allocate(this.perBlock * this.stride, "vectors");
    return { slot };
  }

  span(v: Vector): Span {
    return { buffer: this.blocks[this.blockOf(v)], offset: 4 * this.placeOf(v), length: this.length };
  }

  /** The span of a vector that is about to be written. */
  target(out: Vector): Span {
    this.images?.forget(out);
    return this.span(out);
  }

  /** Keeps these images up to date from now on, and no others. */
  follow<Images extends CoarseImages | undefined>(images: Images): Images {
    this.images = images;
    return images;
  }

  combine(coefficients: ArrayLike<number>, vectors: readonly Vector[], out: Vector): void {
    const { queue, kernels } = this;
    this.images?.combine(coefficients, vectors, out);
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

  dots(vectors: readonly Vector[], a: Vector, b: Vector): Promise<Float64Array> {
    const { queue, kernels, tiles, tileSums } = this;
    const { length } = vectors;
    if (this.totals.size < 8 * length) {
      queue.release(this.totals);
      this.totals = queue.allocate(4 * length, "inner products");
    }
    const shared = { blockOfA: this.span(a).buffer, blockOfB: this.span(b).buffer, tileSums, totals: this.totals };
    for (const { block, members } of this.runs(vectors)) {
      // An odd one out is taken twice.
      if (members.length % 2 === 1) members.push(members[members.length - 1]);
      const pairs = members.length / 2;
      const parameters = [this.stride / 4, tiles, pairs, this.placeOf(a), this.placeOf(b), 0, 0, 0];
      for (let k = 0; k < members.length; k += 2)
        parameters.push(
          this.placeOf(vectors[members[k]]),
          this.placeOf(vectors[members[k + 1]]),
          members[k],
          members[k + 1],
        );
      const buffers = { ...shared, block: this.blocks[block] };
      queue.dispatch(kernels.dots, buffers, pairs * tiles, parameters);
      queue.dispatch(kernels.total, buffers, pairs, parameters);
    }
    // The next basis vector is made of these two and of those before them.
    for (const v of [a, b]) this.images?.measure(v);
    return queue.fetch([whole(this.totals, 2 * length)], (bytes) => {
      const totals = new Float32Array(bytes);
      return new Float64Array(2 * length).map((_, k) => totals[2 * (k % length) + Math.floor(k / length)]);
    })();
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

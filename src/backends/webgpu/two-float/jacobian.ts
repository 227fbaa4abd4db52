import { firstNodeOf } from "../../../decomposition/decomposition.js";
import * as shaders from "../../../generated/shaders.js";
import type { SparseMatrix } from "../../../linalg/sparse.js";
import { unknownPattern } from "../../../problem/system.js";
import type { Batch } from "../batches/batch.js";
import { crowdKernel } from "../batches/kernels.js";
import { ownedOffsets } from "../batches/shapes.js";
import type { Core } from "../core.js";
import type { Kernel } from "../device/gpu.js";
import { type Queue, whole } from "../device/queue.js";
import { constants } from "../wgsl.js";
import { ARITHMETIC } from "./source.js";

export type JacobianKernels = Readonly<Record<"multiply" | "measure", Kernel>>;

export async function compileJacobianKernels(queue: Queue): Promise<JacobianKernels> {
  const [multiply, measure] = await Promise.all(
    [0, 1].map((measures) =>
      crowdKernel(queue, [constants({ measures }), ARITHMETIC, shaders.fields, shaders.applySlopes]),
    ),
  );
  return { multiply, measure };
}

/** The latest J(u) of the whole problem, in float64's format. Each subdomain holds the rows that it owns. */
export class Jacobian {
  /** How many there have been. */
  revision = 0;
  readonly parts: readonly { readonly batch: Batch; readonly slopes: GPUBuffer }[];
  /** Its rows, and the words of all its buffers. */
  readonly size: number;
  readonly words: number;

  constructor(
    private readonly core: Core,
    private readonly kernels: JacobianKernels,
  ) {
    const { queue, batches, unknowns } = core;
    this.parts = batches.map((batch) => ({ batch, slopes: queue.allocate(batch.room.slopes, "the Jacobian") }));
    this.size = unknowns.count;
    this.words = batches.reduce((sum, { room }) => sum + room.slopes, 0);
  }

  /** Begins the next, at zero. */
  clear(): void {
    this.revision++;
    for (const { slopes } of this.parts) this.core.queue.clear(whole(slopes));
  }

  /** out = J x, in two floats. */
  multiply(x: GPUBuffer, out: GPUBuffer): void {
    this.apply(this.kernels.multiply, x, out);
  }

  /** Gives `out` the rows' magnitudes. */
  measure(out: GPUBuffer): void {
    this.apply(this.kernels.measure, this.core.unknowns.buffers.flags, out);
  }

  /** Brings J to the host, in the order of `unknownPattern`. */
  async read(): Promise<SparseMatrix> {
    const { queue, arrangement } = this.core;
    const { system, parts, shapes } = arrangement;
    const spans = this.parts.map(({ batch, slopes }) => whole(slopes, batch.room.slopes));
    const slopes = await queue.fetch(spans, (bytes) => new Float64Array(bytes))();
    const { starts, columns } = unknownPattern(system);
    const values = new Float64Array(starts[system.layout.size]);
    for (let s = 0, at = 0; s < parts.count; at += shapes[s].owned * shapes[s++].width) {
      const first = system.layout.first(firstNodeOf(parts, s));
      ownedOffsets(shapes[s]).forEach((offset, place, { length }) => {
        const [from, to] = [starts[first + offset], starts[first + offset + 1]];
        for (let k = from; k < to; k++) values[k] = slopes[at + (k - from) * length + place];
      });
    }
    return { starts, columns, values, width: system.layout.size };
  }

  private apply(kernel: Kernel, x: GPUBuffer, out: GPUBuffer): void {
    for (const { batch, slopes } of this.parts)
      batch.inCrowd(kernel, { ...batch.buffers, slopes, x, out }, batch.most.owned, 4 * batch.most.width, []);
  }
}

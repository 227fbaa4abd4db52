import { clamp, largest } from "../../../common/numbers.js";
import { colourColumns } from "../../../decomposition/galerkin-pattern.js";
import type { Pattern, SparseMatrix } from "../../../linalg/sparse.js";
import { LOOP_TURNS } from "../batches/plan.js";
import type { Buffers } from "../device/bind-groups.js";
import type { Kernel } from "../device/gpu.js";
import { type Pending, type Queue, whole } from "../device/queue.js";
import type { Jacobian } from "../two-float/jacobian.js";
import type { Basis } from "./basis.js";
import type { Restriction, Wanted } from "./restriction.js";

/** J P0 may take most of the memory that J does. Up to 128 MiB, it may take more where the coarse matrix is large. */
function wordsFor(jacobian: Jacobian, { columns }: Pattern): number {
  return Math.max(0.75 * jacobian.words, clamp(32 * columns.length, 2 ** 22, 2 ** 25));
}

/** How to read P0 by its rows: the kernel of probe.wgsl, the basis, and the buffer of its words. */
export interface Probe {
  readonly kernel: Kernel;
  readonly rows: Basis;
  readonly basis: GPUBuffer;
}

/**
 * P0^T J P0, in two floats. One pass over J multiplies it by the sums of the functions of many colours, and each entry
 * is then one inner product with the image of its column's colour.
 */
export class GalerkinMatrix {
  readonly colourCount: number;
  private readonly passes: { readonly firstColour: number; readonly restriction: Restriction }[] = [];
  private readonly coloursAtOnce: number;
  private readonly buffers: Buffers;

  constructor(
    private readonly queue: Queue,
    private readonly jacobian: Jacobian,
    private readonly pattern: Pattern,
    private readonly probe: Probe,
    restrictionOf: (wanted: Wanted) => Restriction,
  ) {
    const { starts, columns } = pattern;
    const colours = colourColumns(pattern);
    this.colourCount = largest(colours) + 1;
    const room = Math.min(wordsFor(jacobian, pattern), queue.limits.bufferBytes / 4);
    const passCount = Math.ceil(this.colourCount / Math.max(1, Math.floor(room / (2 * jacobian.size))));
    this.coloursAtOnce = Math.ceil(this.colourCount / passCount);
    for (let firstColour = 0; firstColour < this.colourCount; firstColour += this.coloursAtOnce) {
      const restriction = restrictionOf((row, want) => {
        for (let k = starts[row]; k < starts[row + 1]; k++) {
          const colour = colours[columns[k]] - firstColour;
          if (colour >= 0 && colour < this.coloursAtOnce) want(colour, k);
        }
      });
      this.passes.push({ firstColour, restriction });
    }
    this.buffers = {
      basis: probe.basis,
      colours: queue.upload(colours, "the coarse space"),
      out: queue.allocate(2 * jacobian.size * this.coloursAtOnce, "the images of the coarse functions"),
    };
  }

  /** With J as it is now. */
  sendFor(): Pending<SparseMatrix> {
    const { pattern, coloursAtOnce } = this;
    const values = new Float64Array(pattern.columns.length);
    const parts = this.passes.map(({ firstColour, restriction }) => {
      this.multiply(firstColour);
      return restriction.addTo(values, this.buffers.out, coloursAtOnce);
    });
    return async () => {
      for (const part of parts) await part();
      return { ...pattern, width: pattern.starts.length - 1, values };
    };
  }

  release(): void {
    for (const buffer of [this.buffers.colours, this.buffers.out]) this.queue.release(buffer);
    for (const { restriction } of this.passes) restriction.release();
  }

  private multiply(firstColour: number): void {
    const { kernel, rows } = this.probe;
    const turns = rows.longestRow + 2;
    this.queue.clear(whole(this.buffers.out));
    for (const { batch, slopes } of this.jacobian.parts) {
      const { owned, width } = batch.most;
      const buffers = { ...batch.buffers, ...this.buffers, slopes };
      for (let first = 0, count = clamp(Math.floor(LOOP_TURNS / turns), 1, width); first < width; first += count) {
        const parameters = [first, first + count, firstColour, this.coloursAtOnce, ...rows.parameters];
        batch.inCrowd(kernel, buffers, owned, 4 * count * turns, parameters);
      }
    }
  }
}

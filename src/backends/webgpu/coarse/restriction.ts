import { largest } from "../../../common/numbers.js";
import { colourColumns } from "../../../decomposition/galerkin-pattern.js";
import { accumulate, type Pattern } from "../../../linalg/sparse.js";
import type { Buffers } from "../device/bind-groups.js";
import type { Kernel } from "../device/gpu.js";
import { effortOf, GROUP, type Pending, type Queue, whole } from "../device/queue.js";
import type { Basis } from "./basis.js";

export const NONE = 0xffffffff;
/** The most entries of a function that one workgroup sums. */
const SEGMENT = 4096;

/** How the rows of a Galerkin matrix are read off the restrictions of its probes. */
export interface Probing {
  readonly pattern: Pattern;
  /** Of each column. */
  readonly colours: Int32Array;
  readonly colourCount: number;
}

export function probingOf(pattern: Pattern): Probing {
  const colours = colourColumns(pattern);
  return { pattern, colours, colourCount: largest(colours) + 1 };
}

/** The inner products of a fine vector with the functions of a basis. */
export class Restriction {
  /** The function that each segment belongs to. */
  private readonly owners: Int32Array;
  private readonly size: number;
  /** In a probing, where each segment's share of its row starts. */
  private readonly rowsAt: Int32Array;
  private readonly buffers: Buffers;

  /** `given` has the buffer `basis`, and the unknowns'. */
  constructor(
    private readonly queue: Queue,
    private readonly kernel: Kernel,
    private readonly basis: Basis,
    given: Buffers,
    private readonly probing?: Probing,
  ) {
    const segments: number[] = [];
    basis.lengths.forEach((length, column) => {
      for (let first = 0; first < length; first += SEGMENT)
        segments.push(column, first, Math.min(first + SEGMENT, length));
    });
    const count = segments.length / 3;
    this.size = basis.lengths.length;
    this.owners = new Int32Array(count).map((_, segment) => segments[3 * segment]);
    this.rowsAt = new Int32Array(count + 1);
    const words = new Uint32Array((3 + (probing?.colourCount ?? 0)) * count).fill(NONE);
    words.set(segments);
    if (probing) this.place(probing, words.subarray(3 * count));
    this.buffers = {
      ...given,
      segments: queue.upload(words, "the coarse functions"),
      out: queue.allocate(2 * Math.max(count, this.rowsAt[count]), "the coarse matrix"),
    };
  }

  private place({ pattern: { starts, columns }, colours }: Probing, places: Uint32Array): void {
    const { owners, rowsAt } = this;
    rowsAt.set(
      owners.map((row) => starts[row + 1] - starts[row]),
      1,
    );
    accumulate(rowsAt);
    owners.forEach((row, segment) => {
      for (let k = starts[row]; k < starts[row + 1]; k++)
        places[colours[columns[k]] * owners.length + segment] = rowsAt[segment] + k - starts[row];
    });
  }

  of(fine: GPUBuffer): Pending<Float64Array> {
    const { owners, size } = this;
    this.run(fine, NONE);
    return this.queue.fetch([whole(this.buffers.out, 2 * owners.length)], (bytes) => {
      const [sums, totals] = [new Float64Array(bytes), new Float64Array(size)];
      for (let segment = 0; segment < sums.length; segment++) totals[owners[segment]] += sums[segment];
      return totals;
    });
  }

  /** The values of a Galerkin matrix. `image` queues the operator's product with the functions of one colour. */
  probe(image: (colour: number) => GPUBuffer): Pending<Float64Array> {
    const { owners, rowsAt } = this;
    const { pattern, colourCount } = this.probing as Probing;
    for (let colour = 0; colour < colourCount; colour++) this.run(image(colour), colour);
    return this.queue.fetch([whole(this.buffers.out, 2 * rowsAt[owners.length])], (bytes) => {
      const [sums, values] = [new Float64Array(bytes), new Float64Array(pattern.columns.length)];
      for (let segment = 0, at = 0; segment < owners.length; segment++)
        for (let k = pattern.starts[owners[segment]]; at < rowsAt[segment + 1]; k++) values[k] += sums[at++];
      return values;
    });
  }

  release(): void {
    for (const buffer of [this.buffers.segments, this.buffers.out]) this.queue.release(buffer);
  }

  private run(fine: GPUBuffer, colour: number): void {
    const { length } = this.owners;
    const [parameters, effort] = [
      [0, length, colour, 0, ...this.basis.parameters],
      effortOf(length * GROUP, SEGMENT / GROUP),
    ];
    this.queue.dispatch(this.kernel, { ...this.buffers, fine }, length, parameters, effort);
  }
}

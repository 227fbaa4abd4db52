import * as shaders from "../../generated/shaders.js";
import { type Pattern, rowCount } from "../../linalg/sparse.js";
import type { Gpu, Kernel } from "./gpu.js";
import type { Queue, Span } from "./queue.js";
import { constants } from "./wgsl.js";

const GROUP = 64;

export interface ProductKernel {
  readonly kernel: Kernel;
  readonly rowsPerGroup: number;
  /** How many floats add up to an entry of the matrix, and of the result. */
  readonly floats: 1 | 2;
}

export interface ProductKernels {
  /** In float32, for short rows. */
  readonly plain: ProductKernel;
  /** In pairs of floats, for long rows. */
  readonly precise: ProductKernel;
}

export async function compileProducts(gpu: Gpu, manyLanes: boolean): Promise<ProductKernels> {
  const lanes = manyLanes ? GROUP : 1;
  const prelude = constants({ group: GROUP }) + shaders.grid + shaders.sparseProduct;
  const [plain, precise] = await Promise.all([
    gpu.kernel(prelude + shaders.plainProduct),
    gpu.kernel(prelude + constants({ lanes }) + shaders.sealed + shaders.preciseProduct),
  ]);
  return {
    plain: { kernel: plain, rowsPerGroup: GROUP, floats: 1 },
    precise: { kernel: precise, rowsPerGroup: GROUP / lanes, floats: 2 },
  };
}

/** The rows that fit in one buffer. */
interface Slice {
  readonly first: number;
  readonly end: number;
  readonly starts: GPUBuffer;
  readonly entries: GPUBuffer;
}

/** A sparse matrix on the device. */
export class DeviceMatrix {
  private readonly slices: Slice[] = [];

  constructor(
    private readonly queue: Queue,
    private readonly product: ProductKernel,
    private readonly pattern: Pattern,
  ) {
    const { starts } = pattern;
    const rows = rowCount(pattern);
    const width = 1 + product.floats;
    const most = queue.limits.bufferBytes / 4 / width;
    for (let first = 0, end = 1; first < rows; first = end++) {
      while (end < rows && end - first < most && starts[end + 1] - starts[first] <= most) end++;
      const shifted = new Uint32Array(end - first + 1);
      for (let row = first; row <= end; row++) shifted[row - first] = starts[row] - starts[first];
      const entries = queue.allocate(width * (starts[end] - starts[first]), "a matrix row");
      this.slices.push({ first, end, starts: queue.upload(shifted, "a matrix"), entries });
    }
  }

  /** Sets each entry to `value(row, k)`, where k is its place in the pattern. */
  fill(value: (row: number, k: number) => number): this {
    const { starts, columns } = this.pattern;
    const width = 1 + this.product.floats;
    for (const { first, end, entries } of this.slices) {
      const words = new Uint32Array(width * (starts[end] - starts[first]));
      const floats = new Float32Array(words.buffer);
      for (let row = first, at = 0; row < end; row++)
        for (let k = starts[row]; k < starts[row + 1]; k++, at += width) {
          const entry = value(row, k);
          words[at] = columns[k];
          floats[at + 1] = entry;
          if (width === 3) floats[at + 2] = entry - Math.fround(entry);
        }
      this.queue.write(entries, 0, words);
    }
    return this;
  }

  /** y = A x. With `adds`, which only the plain kernel takes, y += A x. */
  multiply(x: Span, y: Span, adds = false): void {
    const { kernel, rowsPerGroup, floats } = this.product;
    for (const { first, end, starts, entries } of this.slices) {
      const parameters = [end - first, x.offset, y.offset + floats * first, Number(adds), 0];
      const groups = Math.ceil((end - first) / rowsPerGroup);
      this.queue.dispatch(kernel, { starts, entries, x: x.buffer, y: y.buffer }, groups, parameters);
    }
  }

  release(): void {
    for (const { starts, entries } of this.slices) {
      this.queue.release(starts);
      this.queue.release(entries);
    }
  }
}

import { grid, sparseProduct } from "../../generated/shaders.js";
import { type Pattern, rowCount } from "../../linalg/sparse.js";
import type { Gpu, Kernel } from "./gpu.js";
import type { Queue, Span } from "./queue.js";
import { constants } from "./wgsl.js";

export interface ProductKernel {
  readonly kernel: Kernel;
  readonly rowsPerGroup: number;
}

/** `lanes` invocations share each row, and a workgroup has `group`. */
export async function compileProduct(gpu: Gpu, lanes: number, group: number): Promise<ProductKernel> {
  return { kernel: await gpu.kernel(constants({ lanes, group }) + grid + sparseProduct), rowsPerGroup: group / lanes };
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
    const most = queue.limits.bufferBytes / 8;
    for (let first = 0, end = 1; first < rows; first = end++) {
      while (end < rows && end - first < most && starts[end + 1] - starts[first] <= most) end++;
      const shifted = new Uint32Array(end - first + 1);
      for (let row = first; row <= end; row++) shifted[row - first] = starts[row] - starts[first];
      const entries = queue.allocate(2 * (starts[end] - starts[first]), "a matrix row");
      this.slices.push({ first, end, starts: queue.upload(shifted, "a matrix"), entries });
    }
  }

  /** Sets the entries, in the pattern's order. They are all 1 if `values` is absent. */
  fill(values?: Float32Array): this {
    const { starts, columns } = this.pattern;
    for (const { first, end, entries } of this.slices) {
      const words = new Uint32Array(2 * (starts[end] - starts[first]));
      const floats = new Float32Array(words.buffer);
      for (let k = starts[first], at = 0; at < words.length; k++, at += 2) {
        words[at] = columns[k];
        floats[at + 1] = values ? values[k] : 1;
      }
      this.queue.write(entries, 0, words);
    }
    return this;
  }

  /** y = A x, or with `adds` y += A x */
  multiply(x: Span, y: Span, adds = false): void {
    const { kernel, rowsPerGroup } = this.product;
    for (const { first, end, starts, entries } of this.slices) {
      const parameters = [end - first, x.offset, y.offset + first, Number(adds)];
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

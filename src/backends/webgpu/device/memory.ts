import { BackendError } from "../../../common/errors.js";
import type { Faults } from "./faults.js";
import type { Gpu, Limits } from "./gpu.js";

const megabytes = (bytes: number): number => Number((bytes / 2 ** 20).toPrecision(4));

/** One back end's buffers, held to the device's limit together with those of the others. */
export class Memory {
  /** The most bytes held at once, and the buffers ever made. */
  readonly counts = { memoryBytes: 0, buffersCreated: 0 };
  private readonly buffers = new Set<GPUBuffer>();
  private held = 0;

  constructor(
    private readonly gpu: Gpu,
    private readonly limits: Limits,
    private readonly faults: Faults,
  ) {}

  /** Throws unless that many more bytes fit. */
  private demand(bytes: number): void {
    const [needed, limit] = [this.gpu.heldBytes + bytes, this.limits.memoryBytes];
    if (needed > limit)
      throw new BackendError(
        `the solve needs at least ${megabytes(needed)} MB of device memory, over the limit of ${megabytes(limit)} MB. ` +
          "If the GPU has more, say how much in the setting gpuMemory (--gpu-memory)",
      );
  }

  create(size: number, usage: number): GPUBuffer {
    this.demand(size);
    const buffer = this.faults.checked(() => this.gpu.device.createBuffer({ size, usage }), true);
    this.buffers.add(buffer);
    this.counts.buffersCreated++;
    this.hold(size);
    return buffer;
  }

  destroy(buffer: GPUBuffer): void {
    this.buffers.delete(buffer);
    this.hold(-buffer.size);
    buffer.destroy();
  }

  destroyAll(): void {
    for (const buffer of this.buffers) this.destroy(buffer);
  }

  private hold(bytes: number): void {
    this.held += bytes;
    this.gpu.heldBytes += bytes;
    this.counts.memoryBytes = Math.max(this.counts.memoryBytes, this.held);
  }
}

import { USAGE } from "./usage.js";

/** The most passes timed between two readbacks. */
const PASSES = 64;
export const TIMER_BYTES = 16 * PASSES;

/** Adds up the time that a device spends in compute passes. Its stamps ride on readbacks that happen anyway. */
export class PassTimer {
  seconds = 0;
  private readonly querySet: GPUQuerySet;
  private readonly resolved: GPUBuffer;
  private stamps = 0;

  constructor(device: GPUDevice) {
    this.querySet = device.createQuerySet({ type: "timestamp", count: 2 * PASSES });
    this.resolved = device.createBuffer({ size: TIMER_BYTES, usage: USAGE.queryResolve | USAGE.copyFrom });
  }

  /** What the next pass must write. */
  nextPass(): GPUComputePassTimestampWrites | undefined {
    if (this.stamps === 2 * PASSES) return undefined;
    return { querySet: this.querySet, beginningOfPassWriteIndex: this.stamps++, endOfPassWriteIndex: this.stamps++ };
  }

  /** Copies the stamps so far to `target` at `offset`, and returns their bytes. */
  collect(encoder: GPUCommandEncoder, target: GPUBuffer, offset: number): number {
    const bytes = 8 * this.stamps;
    if (bytes === 0) return 0;
    encoder.resolveQuerySet(this.querySet, 0, this.stamps, this.resolved, 0);
    encoder.copyBufferToBuffer(this.resolved, 0, target, offset, bytes);
    this.stamps = 0;
    return bytes;
  }

  add(stamps: BigInt64Array): void {
    for (let k = 0; k < stamps.length; k += 2) this.seconds += Math.max(0, Number(stamps[k + 1] - stamps[k])) / 1e9;
  }

  dispose(): void {
    this.querySet.destroy();
    this.resolved.destroy();
  }
}

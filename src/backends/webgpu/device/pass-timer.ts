import { USAGE } from "./usage.js";

/** The most passes that await their turn to be read, and the most that one readback carries. */
const [PASSES, PASSES_PER_READBACK] = [2048, 64];
export const TIMER_BYTES: number = 16 * PASSES_PER_READBACK;

/**
 * Adds up the time that a device spends in compute passes. Its stamps ride on readbacks that happen anyway, and only on
 * a few of them, as resolving stamps costs a hidden dispatch.
 */
export class PassTimer {
  seconds = 0;
  private readonly querySet: GPUQuerySet;
  private readonly resolved: GPUBuffer;
  /** The passes so far, and those of them that have been collected. */
  private stamped = 0;
  private collected = 0;

  constructor(device: GPUDevice) {
    this.querySet = device.createQuerySet({ type: "timestamp", count: 2 * PASSES });
    this.resolved = device.createBuffer({ size: TIMER_BYTES, usage: USAGE.queryResolve | USAGE.copyFrom });
  }

  /** What the next pass must write. */
  nextPass(): GPUComputePassTimestampWrites | undefined {
    if (this.stamped - this.collected === PASSES) return undefined;
    const first = 2 * (this.stamped++ % PASSES);
    return { querySet: this.querySet, beginningOfPassWriteIndex: first, endOfPassWriteIndex: first + 1 };
  }

  /** Copies stamps to `target` at `offset`, if there are many or `isDue`, and returns their bytes. */
  collect(encoder: GPUCommandEncoder, target: GPUBuffer, offset: number, isDue: boolean): number {
    const [first, waiting] = [this.collected % PASSES, this.stamped - this.collected];
    const passes = Math.min(waiting, PASSES_PER_READBACK, PASSES - first);
    if (waiting < (isDue ? 1 : PASSES_PER_READBACK / 2)) return 0;
    encoder.resolveQuerySet(this.querySet, 2 * first, 2 * passes, this.resolved, 0);
    encoder.copyBufferToBuffer(this.resolved, 0, target, offset, 16 * passes);
    this.collected += passes;
    return 16 * passes;
  }

  add(stamps: BigInt64Array): void {
    for (let k = 0; k < stamps.length; k += 2) this.seconds += Math.max(0, Number(stamps[k + 1] - stamps[k])) / 1e9;
  }

  dispose(): void {
    this.querySet.destroy();
    this.resolved.destroy();
  }
}

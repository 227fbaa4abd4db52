import { BackendError, messageOf } from "../../../common/errors.js";
import type { Gpu } from "./gpu.js";

const FILTERS = ["out-of-memory", "validation", "internal"] as const;

/** Gathers the errors of one back end's calls, which WebGPU reports later or not at all. */
export class Faults {
  private checks: Promise<void>[] = [];
  private first: string | undefined;

  constructor(private readonly gpu: Gpu) {}

  /** Scopes close before any await, since back ends share the device's stack of them. */
  checked<T>(work: () => T): T {
    const { device } = this.gpu;
    for (const filter of FILTERS) device.pushErrorScope(filter);
    try {
      return work();
    } catch (error) {
      throw new BackendError(`WebGPU failed: ${messageOf(error)}`);
    } finally {
      for (const filter of FILTERS.toReversed())
        this.watch(
          device.popErrorScope().then((error) => {
            if (error) this.first ??= `WebGPU reported an error (${filter}): ${error.message}`;
          }),
        );
    }
  }

  watch(check: Promise<void>): void {
    this.checks.push(
      check.catch((error: unknown) => {
        this.first ??= `the WebGPU device stopped answering: ${messageOf(error)}`;
      }),
    );
  }

  /** Waits for all that is watched, and throws the first fault of anything so far. */
  async settle(): Promise<void> {
    await Promise.all(this.checks.splice(0));
    if (this.gpu.loss !== undefined) throw new BackendError(`the WebGPU device was lost: ${this.gpu.loss}`);
    if (this.first !== undefined) throw new BackendError(this.first);
  }
}

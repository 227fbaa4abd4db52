import { BackendError, messageOf } from "../../../common/errors.js";
import type { Gpu } from "./gpu.js";

/** Only making something can fail in all three ways, and each scope costs two calls and a promise. */
const [OF_COMMANDS, OF_CREATION]: readonly GPUErrorFilter[][] = [
  ["validation"],
  ["out-of-memory", "validation", "internal"],
];

/** Gathers the errors of one back end's calls, which WebGPU reports later or not at all. */
export class Faults {
  private checks: Promise<void>[] = [];
  private first: string | undefined;

  constructor(private readonly gpu: Gpu) {}

  /** Scopes close before any await, since back ends share the device's stack of them. */
  checked<T>(work: () => T, creates = false): T {
    const { device } = this.gpu;
    const filters = creates ? OF_CREATION : OF_COMMANDS;
    for (const filter of filters) device.pushErrorScope(filter);
    try {
      return work();
    } catch (error) {
      throw new BackendError(`WebGPU failed: ${messageOf(error)}`);
    } finally {
      for (const filter of filters.toReversed())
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
    await this.gpu.wait(Promise.all(this.checks.splice(0)));
    if (this.gpu.loss !== undefined) throw new BackendError(`the WebGPU device was lost: ${this.gpu.loss}`);
    if (this.first !== undefined) throw new BackendError(this.first);
  }
}

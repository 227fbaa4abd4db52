import type { System } from "../../problem/system.js";
import { SystemUnits } from "../float32/system-units.js";
import type { ElementKernel } from "./element-kernel.js";
import type { Queue } from "./queue.js";

/** Keeps the kernels' conversions on the device. */
export class KernelUnits extends SystemUnits {
  /** Per set, the buffer `numbers` of its kernel. */
  readonly numbers: readonly GPUBuffer[];
  private readonly written: Float32Array[] = [];

  constructor(
    private readonly queue: Queue,
    system: System,
    kernels: readonly ElementKernel[],
  ) {
    super(system, kernels);
    this.numbers = kernels.map(({ units }) => queue.allocate(units.numberCount, "a kernel's numbers"));
  }

  update(u: Float64Array, scales: Float64Array): void {
    this.choose(u, scales).forEach((numbers, k) => {
      if (numbers.some((number, i) => number !== this.written[k]?.[i])) this.queue.write(this.numbers[k], 0, numbers);
      this.written[k] = numbers;
    });
  }
}

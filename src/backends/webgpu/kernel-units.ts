import type { System } from "../../problem/system.js";
import { dataExponents } from "./data-units.js";
import type { ElementKernel } from "./element-kernel.js";
import type { Queue } from "./queue.js";
import { exponentOf, larger, type Sizes } from "./units.js";

/** Chooses the units of the data and of the equations, and keeps the kernels' conversions on the device. */
export class KernelUnits {
  /** Per set, the buffer `numbers` of its kernel. */
  readonly numbers: readonly GPUBuffer[];
  /** Per set and column, the exponent of its unit. */
  data: number[][] = [];
  /** Per field, the exponent of its equation's unit. */
  rows: number[] = [];
  private readonly written: Float32Array[] = [];

  constructor(
    private readonly queue: Queue,
    private readonly system: System,
    private readonly kernels: readonly ElementKernel[],
  ) {
    this.numbers = kernels.map(({ units }) => queue.allocate(units.numberCount, "a kernel's numbers"));
  }

  measureData(): void {
    this.data = this.system.sets.map((set, k) => dataExponents(set, this.kernels[k].dataGroups));
  }

  /** Brings the conversions up to date with the state u, the fields' `scales`, the data and the uniforms. */
  update(u: Float64Array, scales: Float64Array): void {
    const { system, kernels } = this;
    const fields = Array.from(scales, Math.log2);
    const difference = -exponentOf(system.nodeCount ** (1 / Math.max(1, system.dimension)));
    const rows = fields.map(() => Number.NaN);
    const sizes = system.sets.map(({ uniforms }, k): Sizes => {
      return {
        fields,
        rows,
        difference,
        data: this.data[k],
        uniforms,
        exponentials: kernels[k].exponentials.measure(u),
      };
    });
    kernels.forEach(({ units, residualUnits }, k) => {
      const exponents = units.exponents(sizes[k]);
      residualUnits.forEach((unit, row) => {
        if (unit !== undefined) rows[row % rows.length] = larger(rows[row % rows.length], exponents[unit]);
      });
    });
    for (let field = 0; field < rows.length; field++) if (!Number.isFinite(rows[field])) rows[field] = 0;
    this.rows = rows;
    kernels.forEach(({ units }, k) => {
      const numbers = units.numbers(sizes[k]);
      if (numbers.some((number, i) => number !== this.written[k]?.[i])) this.queue.write(this.numbers[k], 0, numbers);
      this.written[k] = numbers;
    });
  }
}

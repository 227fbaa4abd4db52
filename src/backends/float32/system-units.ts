import type { System } from "../../problem/system.js";
import { dataExponents } from "./data-units.js";
import type { Exponentials } from "./exponentials.js";
import { exponentOf, larger, type Sizes, type Unit, type Units } from "./units.js";

/** What a printed element kernel says of its units. */
export interface MeasuredKernel {
  readonly units: Units;
  /** Per data column, the first column that shares its unit. */
  readonly dataGroups: readonly number[];
  readonly exponentials: Exponentials;
  /** The unit of each of the element's residuals; absent where it is always 0. */
  readonly residualUnits: readonly (Unit | undefined)[];
}

/** Chooses the units of the data and of the equations, for a kernel per element set. */
export class SystemUnits {
  /** Per set and column, the exponent of its unit. */
  data: number[][] = [];
  /** Per field, the exponent of its equation's unit. */
  rows: number[] = [];

  constructor(
    private readonly system: System,
    private readonly kernels: readonly MeasuredKernel[],
  ) {}

  measureData(): void {
    this.data = this.system.sets.map((set, k) => dataExponents(set, this.kernels[k].dataGroups));
  }

  /** Follows the state u, the fields' `scales`, the data and the uniforms. Returns each kernel's numbers. */
  choose(u: Float64Array, scales: Float64Array): Float32Array<ArrayBuffer>[] {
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
        const { field } = system.sets[k].slots[row];
        if (unit !== undefined) rows[field] = larger(rows[field], exponents[unit]);
      });
    });
    for (let field = 0; field < rows.length; field++) if (!Number.isFinite(rows[field])) rows[field] = 0;
    this.rows = rows;
    return kernels.map(({ units }, k) => units.numbers(sizes[k]));
  }
}

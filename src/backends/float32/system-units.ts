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
  /** Per field, the exponent of its equation's unit, a whole number. */
  rows: number[] = [];
  /** The unknowns whose values `measureState` needs. */
  readonly sampled: Int32Array;
  /** Per set, as in Sizes. */
  private exponentials: Map<number, number>[];

  constructor(
    private readonly system: System,
    private readonly kernels: readonly MeasuredKernel[],
  ) {
    this.sampled = Int32Array.from(kernels.flatMap(({ exponentials }) => [...exponentials.sampled]));
    this.exponentials = kernels.map(() => new Map());
  }

  /** Follows the values of the sampled unknowns. Returns whether that changed a unit. */
  measureState(values: Float64Array): boolean {
    const before = this.exponentials;
    let used = 0;
    this.exponentials = this.kernels.map(({ exponentials }) => {
      used += exponentials.sampled.length;
      return exponentials.measure(values.subarray(used - exponentials.sampled.length, used));
    });
    return this.exponentials.some((units, k) => [...units].some(([step, unit]) => unit !== (before[k].get(step) ?? 0)));
  }

  measureData(): void {
    this.data = this.system.sets.map((set, k) => dataExponents(set, this.kernels[k].dataGroups));
  }

  /** Follows the fields' `scales`, the uniforms and what was measured. Returns each kernel's numbers. */
  choose(scales: Float64Array): Float32Array<ArrayBuffer>[] {
    const { system, kernels } = this;
    const fields = Array.from(scales, Math.log2);
    const difference = -exponentOf(system.nodeCount ** (1 / Math.max(1, system.dimension)));
    const rows = fields.map(() => Number.NaN);
    const sizes = system.sets.map(
      ({ uniforms }, k): Sizes => ({
        fields,
        rows,
        difference,
        data: this.data[k],
        uniforms,
        exponentials: this.exponentials[k],
      }),
    );
    kernels.forEach(({ units, residualUnits }, k) => {
      const exponents = units.exponents(sizes[k]);
      residualUnits.forEach((unit, row) => {
        const { field } = system.sets[k].slots[row];
        if (unit !== undefined) rows[field] = larger(rows[field], exponents[unit]);
      });
    });
    for (let field = 0; field < rows.length; field++)
      rows[field] = Number.isFinite(rows[field]) ? Math.round(rows[field]) : 0;
    this.rows = rows;
    return kernels.map(({ units }, k) => units.numbers(sizes[k]));
  }
}

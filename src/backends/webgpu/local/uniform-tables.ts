import type { KernelTables } from "../../../problem/system.js";
import { roundUp } from "../wgsl.js";

/** The numbers that the smallest uniform buffer holds. */
export const UNIFORM_NUMBERS = 4096;

/**
 * Those of a pointwise kernel's tables that fit a uniform buffer, in float32 and in rows of whole vectors. All lanes
 * read the same row, which is what such a buffer serves best.
 */
export class UniformTables {
  readonly numbers: Float32Array;
  readonly declaration: string;
  /** Per table that is here, code for the first vector of the present row. */
  private readonly rows: { basis?: string; seed?: string } = {};

  constructor(tables?: KernelTables) {
    const numbers = new Float32Array(UNIFORM_NUMBERS);
    let used = 0;
    const add = (leaf: "basis" | "seed", values: Float64Array, width: number, row: string): void => {
      const stride = roundUp(width, 4);
      if (width === 0 || used + (values.length / width) * stride > UNIFORM_NUMBERS) return;
      this.rows[leaf] = `${row} * ${stride / 4} + ${used / 4}`;
      for (let first = 0; first < values.length; first += width, used += stride)
        numbers.set(values.subarray(first, first + width), used);
    };
    if (tables) {
      add("basis", tables.basis, tables.basisWidth, "point");
      add("seed", tables.seeds, tables.seedFields.length, `(point * ${tables.directions} + direction)`);
    }
    this.numbers = numbers.slice(0, used);
    this.declaration = used > 0 ? `@group(0) @binding(11) var<uniform> tables: array<vec4f, ${used / 4}>;` : "";
  }

  code(leaf: "basis" | "seed", index: number): string | undefined {
    return this.rows[leaf] && `tables[${this.rows[leaf]} + ${index >> 2}].${"xyzw"[index & 3]}`;
  }
}

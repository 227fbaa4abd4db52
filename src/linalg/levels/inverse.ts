import { type Scratch, sharedScratch } from "../../common/scratch.js";
import type { Pattern } from "../sparse.js";
import { type LevelPattern, LevelSorter, recordOf } from "./pattern.js";
import { findLevels, fitLevels, sumOfPowers } from "./search.js";

/** Past this many multiplications, a few multifrontal factorisations are faster, their analysis included. */
const MOST_OPERATIONS = 5e8;
/** An explicit inverse loses as many digits as its pivots are small. */
const LEAST_PIVOT = 1e-7;

/** The arrays of a Scratch of wasm/records.ts that the levels use, and what follows them here. */
const ARRAYS = ["values", "scales", "b", "x", "block", "product", "transposed", "rowScales", "factors"] as const;
type Arrays = Record<(typeof ARRAYS)[number], Float64Array>;

/** Where things lie in the scratch memory, while the matrix has it. */
interface Lodging extends Arrays {
  readonly pattern: number;
  readonly scratch: number;
}

/** The number of the matrix whose factors the scratch memory holds, and of the last that was made. */
let [tenant, made] = [0, 0];

function lengthsOf({ starts, columns, widest, factorLength }: LevelPattern): number[] {
  const [size, matrix] = [starts.length - 1, (widest + 3) ** 2];
  return [columns.length, size, size, size, matrix, matrix, matrix, size, factorLength].map((length) => length + 8);
}

function permuted({ starts, columns }: Pattern, order: Int32Array): Pattern {
  const placeOf = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) placeOf[order[k]] = k;
  const out = { starts: new Int32Array(starts.length), columns: new Int32Array(starts[order.length]) };
  for (let row = 0, used = 0; row < order.length; row++) {
    for (let k = starts[order[row]], end = starts[order[row] + 1]; k < end; k++)
      out.columns[used++] = placeOf[columns[k]];
    out.starts[row + 1] = used;
  }
  return out;
}

/**
 * Solves with matrices of one pattern by wasm/levels.ts, in float64. It needs next to no analysis and runs wholly in
 * WebAssembly, so for some thousands of unknowns it beats SparseLU. But it exchanges no rows, and may decline.
 */
export class LevelInverse {
  private readonly id: number = ++made;
  /** In the order of the levels. They restore the factors after another matrix has had the memory. */
  private readonly own: Record<"values" | "scales" | "rowScales", Float64Array>;
  private lodging!: Lodging;

  private constructor(
    private readonly given: Pattern,
    private readonly order: Int32Array,
    private readonly pattern: LevelPattern,
    private readonly scratch: Scratch,
  ) {
    const [values, scales, rowScales] = [pattern.columns, order, order].map(({ length }) => new Float64Array(length));
    this.own = { values, scales, rowScales };
  }

  /** Gives nothing for a pattern that is large or unsymmetric. */
  static of(given: Pattern): LevelInverse | undefined {
    const [scratch, size] = [sharedScratch(), given.starts.length - 1];
    if (!scratch || size === 0) return undefined;
    const levels = fitLevels(findLevels(given, size), 4);
    if (sumOfPowers(levels, 3) > MOST_OPERATIONS) return undefined;
    const pattern = new LevelSorter().sort(permuted(given, levels.order), levels.ends);
    if (!pattern) return undefined;
    const lists = [pattern.starts, pattern.columns, pattern.levels, pattern.links, pattern.mirrors];
    const bytes = [...lengthsOf(pattern), ...lists.map(({ length }) => length / 2 + 8)].reduce(
      (a, b) => a + 8 * b + 64,
      256,
    );
    return bytes <= scratch.lasting.bytes ? new LevelInverse(given, levels.order, pattern, scratch) : undefined;
  }

  private moveIn(): void {
    const { buffer } = this.scratch.memory;
    let next = this.scratch.lasting.address;
    const take = (bytes: number): number => {
      const address = next;
      next += 64 * Math.ceil(bytes / 64);
      return address;
    };
    const keep = (words: ArrayLike<number>): number => {
      const address = take(4 * words.length);
      new Int32Array(buffer, address, words.length).set(words);
      return address;
    };
    const arrays = lengthsOf(this.pattern).map((length) => new Float64Array(buffer, take(8 * length), length));
    this.lodging = {
      ...(Object.fromEntries(ARRAYS.map((name, k) => [name, arrays[k]])) as Arrays),
      pattern: keep(Object.values(recordOf(this.pattern, keep))),
      scratch: keep(arrays.map(({ byteOffset }) => byteOffset)),
    };
    tenant = this.id;
  }

  private invert(): boolean {
    if (tenant !== this.id) this.moveIn();
    const { lodging, own } = this;
    for (const name of ["values", "scales", "rowScales"] as const) lodging[name].set(own[name]);
    const factorLevels = this.scratch.functions.factorLevels as (...operands: number[]) => number;
    const { scratch, pattern, rowScales, factors } = lodging;
    return factorLevels(scratch, pattern, rowScales.byteOffset, factors.byteOffset, LEAST_PIVOT) !== 0;
  }

  /**
   * With the scales, each row's magnitudes sum to 1; one whose scale is 0 gives 0. Returns false if the matrix needs
   * row exchanges, or is all but singular.
   */
  factor(values: Float64Array, rowScales: Float64Array, columnScales: Float64Array): boolean {
    const { order, own } = this;
    const { starts } = this.given;
    const ordered = own.values;
    for (let k = 0, used = 0; k < order.length; k++) {
      const row = order[k];
      own.rowScales[k] = rowScales[row];
      own.scales[k] = columnScales[row];
      for (let entry = starts[row], end = starts[row + 1]; entry < end; entry++) ordered[used++] = values[entry];
    }
    return this.invert();
  }

  /** out = A^-1 b. `out` may be `b`. */
  solve(b: Float64Array, out: Float64Array): Float64Array {
    if (tenant !== this.id) this.invert();
    const { order } = this;
    const { scratch, pattern, factors, rowScales, scales, x, b: scaled } = this.lodging;
    for (let k = 0; k < order.length; k++) scaled[k] = b[order[k]] * rowScales[k];
    (this.scratch.functions.solveLevels as (...addresses: number[]) => void)(scratch, pattern, factors.byteOffset);
    for (let k = 0; k < order.length; k++) out[order[k]] = x[k] * scales[k];
    return out;
  }
}

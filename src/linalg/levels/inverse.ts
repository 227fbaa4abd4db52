import { type Scratch, sharedScratch } from "../../common/scratch.js";
import type { Pattern } from "../sparse.js";
import { blankPattern, type Draft, type LevelSizes, levelSizesAt, mostListBytes, workspaceBytes } from "./pattern.js";

/** Past this many multiplications, a few multifrontal factorisations are faster, their analysis included. */
const MOST_OPERATIONS = 5e8;
/** The unknowns of a level fill a vector, at least. */
const FEWEST = 4;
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

/** A matrix in levels. */
interface Arranged extends LevelSizes {
  readonly order: Int32Array;
  readonly entries: number;
  /** The start of the lasting memory, which holds its LevelPattern at that address. */
  readonly image: Uint8Array;
  readonly pattern: number;
}

function lengthsOf({ size, entries, widest, factorLength }: Arranged): number[] {
  const matrix = (widest + 3) ** 2;
  return [entries, size, size, size, matrix, matrix, matrix, size, factorLength].map((length) => length + 8);
}

/** Hands out the lasting memory, from some bytes on. */
class Lodger {
  private next: number;

  constructor(
    private readonly scratch: Scratch,
    taken = 0,
  ) {
    this.next = scratch.lasting.address;
    this.take(taken);
  }

  take(bytes: number): number {
    const address = this.next;
    this.next += 64 * Math.ceil(bytes / 64);
    return address;
  }

  keep(words: ArrayLike<number>): number {
    const address = this.take(4 * words.length);
    new Int32Array(this.scratch.memory.buffer, address, words.length).set(words);
    return address;
  }
}

/** Gives nothing for a pattern that is unsymmetric, or too large for the scratch memory. */
function arrange({ starts, columns }: Pattern, scratch: Scratch): Arranged | undefined {
  const { memory, numbers, lasting, functions } = scratch;
  const size = starts.length - 1;
  const entries = starts[size];
  const kept = 8 * size + 4 * entries + mostListBytes(size, entries, 4) + 512;
  if (kept > lasting.bytes || workspaceBytes(size, entries, 4) > numbers.byteLength) return undefined;
  tenant = 0;
  const lodger = new Lodger(scratch);
  const pattern = lodger.keep(
    Object.values(blankPattern(lodger.keep(starts), lodger.keep(columns.subarray(0, entries)))),
  );
  const draft: Draft = {
    pattern,
    size,
    total: size,
    width: 1,
    firsts: 0,
    multipliers: 0,
    fewest: FEWEST,
    unknowns: 0,
    reach: 0,
  };
  const order = new Int32Array(memory.buffer, lodger.take(4 * size), size);
  const arrangeLevels = functions.arrangeLevels as (...addresses: number[]) => number;
  const end = arrangeLevels(lodger.keep(Object.values(draft)), numbers.byteOffset, order.byteOffset, lodger.take(0));
  if (end === 0) return undefined;
  const image = new Uint8Array(memory.buffer.slice(lasting.address, end));
  return { ...levelSizesAt(new Uint32Array(memory.buffer), pattern), order: order.slice(), entries, image, pattern };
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
    private readonly arranged: Arranged,
    private readonly scratch: Scratch,
  ) {
    const { entries, size } = arranged;
    const [values, scales, rowScales] = [entries, size, size].map((length) => new Float64Array(length));
    this.own = { values, scales, rowScales };
  }

  /** Gives nothing for a pattern that is large or unsymmetric. */
  static of(given: Pattern): LevelInverse | undefined {
    const scratch = sharedScratch();
    const arranged = scratch && given.starts.length > 1 && arrange(given, scratch);
    if (!arranged || arranged.operations > MOST_OPERATIONS) return undefined;
    const bytes = lengthsOf(arranged).reduce((sum, length) => sum + 8 * length + 64, arranged.image.length + 256);
    return bytes <= scratch.lasting.bytes ? new LevelInverse(given, arranged, scratch) : undefined;
  }

  private moveIn(): void {
    const { scratch, arranged } = this;
    const { buffer } = scratch.memory;
    new Uint8Array(buffer).set(arranged.image, scratch.lasting.address);
    const lodger = new Lodger(scratch, arranged.image.length);
    const arrays = lengthsOf(arranged).map((length) => new Float64Array(buffer, lodger.take(8 * length), length));
    this.lodging = {
      ...(Object.fromEntries(ARRAYS.map((name, k) => [name, arrays[k]])) as Arrays),
      pattern: arranged.pattern,
      scratch: lodger.keep(arrays.map(({ byteOffset }) => byteOffset)),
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
    const [{ order }, { own }] = [this.arranged, this];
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
    const { order } = this.arranged;
    const { scratch, pattern, factors, rowScales, scales, x, b: scaled } = this.lodging;
    for (let k = 0; k < order.length; k++) scaled[k] = b[order[k]] * rowScales[k];
    (this.scratch.functions.solveLevels as (...addresses: number[]) => void)(scratch, pattern, factors.byteOffset);
    for (let k = 0; k < order.length; k++) out[order[k]] = x[k] * scales[k];
    return out;
  }
}

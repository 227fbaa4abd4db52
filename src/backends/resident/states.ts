import { conceal } from "../../linalg/arrays.js";
import type { Vector } from "../../linalg/vector-space.js";
import type { ArrayBackend } from "../array-backend.js";
import type { Norms, Operands, State, States, Totals } from "../backend.js";
import { type Column, evaluateEntrywise } from "./entrywise.js";
import { ownedPlace, type Slice } from "./slice.js";

function fieldNorms(x: Float64Array, fieldOf: Uint8Array, fields: number): Norms {
  const [peaks, squares] = [new Float64Array(fields), new Float64Array(fields)];
  for (let i = 0; i < x.length; i++) {
    const size = Math.abs(x[i]);
    if (size > peaks[fieldOf[i]]) peaks[fieldOf[i]] = size;
    squares[fieldOf[i]] += size * size;
  }
  return { peaks, squares };
}

/** States as float64 arrays of this process's slice. */
export class ResidentStates implements States {
  private readonly pool: Float64Array[] = [];

  constructor(
    private readonly arrays: ArrayBackend,
    private readonly slice: Slice,
  ) {}

  /** The numbers themselves. */
  of({ index }: State): Float64Array {
    this.pool[index] ??= this.arrays.host.allocate();
    return this.pool[index];
  }

  write(values: Float64Array, out: State): void {
    this.slice.take(values, this.of(out));
  }

  async read(state: State): Promise<Float64Array> {
    return this.slice.join(this.of(state));
  }

  readHeld(state: State): Float64Array {
    return this.slice.expand(this.of(state));
  }

  async pick(state: State, unknowns: Int32Array): Promise<Float64Array> {
    const [own, picked] = [this.of(state), new Float64Array(unknowns.length)];
    for (let k = 0; k < unknowns.length; k++) {
      const place = ownedPlace(this.slice, unknowns[k]);
      if (place >= 0) picked[k] = own[place];
    }
    return this.slice.ranks.sum(picked);
  }

  copy(state: State, out: State): void {
    this.arrays.host.copy(this.of(state), this.of(out));
  }

  addScaled(a: State, factor: number, b: State, out: State): void {
    this.arrays.host.addScaled(this.of(a), factor, this.of(b), this.of(out));
  }

  async norms(state: State): Promise<Norms> {
    const { layout, ghosts, ranks } = this.slice;
    const x = this.of(state);
    const reveal = conceal(x, ghosts);
    const { peaks, squares } = this.arrays.host.norms?.(x) ?? fieldNorms(x, layout.fieldOf, layout.fieldCount);
    reveal();
    const finitePeaks = peaks.map((peak, field) => (Number.isFinite(squares[field]) ? peak : Number.POSITIVE_INFINITY));
    return { peaks: ranks.max(finitePeaks), squares: ranks.sum(squares) };
  }

  private column(operand: Operands[string]): Column {
    if (typeof operand === "number") return (_first, _count, out) => void out.fill(operand);
    if (operand instanceof Float64Array && operand.length === 1) return this.column(operand[0]);
    const { fieldOf } = this.slice.layout;
    if (operand instanceof Float64Array)
      return (first, count, out) => {
        for (let i = 0; i < count; i++) out[i] = operand[fieldOf[first + i]];
      };
    const values = this.of(operand);
    return (first, count, out) => {
      for (let i = 0; i < count; i++) out[i] = values[first + i];
    };
  }

  private columns(operands: Operands): Record<string, Column> {
    return Object.fromEntries(Object.entries(operands).map(([name, operand]) => [name, this.column(operand)]));
  }

  /** Residuals are zero at the ghosts, so the results there are fetched from their owners. */
  map(formula: string, operands: Operands, out: State): void {
    const values = this.of(out);
    evaluateEntrywise(this.slice, [formula], this.columns(operands), (first, count, [results]) => {
      for (let i = 0; i < count; i++) values[first + i] = results[i];
    });
    this.slice.fillGhosts(values);
  }

  async totals(formula: string, operands: Operands, where = "1"): Promise<Totals[]> {
    const { layout, isGhost, ranks } = this.slice;
    const { fieldOf, fieldCount } = layout;
    // Per field: the count and the sum; and the largest value and the negated smallest.
    const [sums, peaks] = [new Float64Array(2 * fieldCount), new Float64Array(2 * fieldCount).fill(-Infinity)];
    evaluateEntrywise(this.slice, [formula, where], this.columns(operands), (first, count, [values, holds]) => {
      for (let field = 0; field < fieldCount; field++) {
        const at = 2 * field;
        let taken = 0;
        let sum = sums[at + 1];
        let max = peaks[at];
        let min = -peaks[at + 1];
        for (let i = 0; i < count; i++) {
          if (holds[i] === 0 || fieldOf[first + i] !== field || isGhost?.[first + i]) continue;
          const value = values[i];
          taken++;
          sum += value;
          if (value > max) max = value;
          if (value < min) min = value;
        }
        sums[at] += taken;
        sums[at + 1] = sum;
        peaks[at] = max;
        peaks[at + 1] = -min;
      }
    });
    ranks.sum(sums);
    ranks.max(peaks);
    return Array.from({ length: fieldCount }, (_, field) => {
      const at = 2 * field;
      return { count: sums[at], sum: sums[at + 1], max: peaks[at], min: -peaks[at + 1] };
    });
  }

  toVector(state: State, factor: number, out: Vector): void {
    this.arrays.vectors.upload(this.of(state), factor, out);
  }

  fromVector(v: Vector, factor: number, out: State): Promise<void> {
    return this.arrays.vectors.download(v, factor, this.of(out));
  }
}

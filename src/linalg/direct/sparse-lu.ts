import type { Pattern } from "../sparse.js";
import { eliminate, frontStride } from "./dense.js";
import { Equilibration } from "./equilibration.js";
import { type Analysis, analyse, type Front } from "./fronts.js";
import { type FrontRoom, plainRoom, simdRoom } from "./products.js";
import { substituteBackward, substituteForward } from "./substitution.js";

/** The diagonal stays the pivot while it is at least this share of the best candidate. */
const PIVOT_THRESHOLD = 0.01;
/** A pivot is raised to this share of its column, if its front offers no better. */
const STATIC_PIVOT = 1e-8;
/** From this length on, a row is copied faster as a block. */
const WIDE_ROW = 24;

/**
 * Multifrontal LU for many matrices of one pattern. Rows are exchanged within a front. An unknown that a singular
 * matrix leaves undetermined gets a pivot of ordinary size, which holds it near zero.
 */
export class SparseLU {
  private readonly scaled: Equilibration;
  /** Per front, its pivot rows and then its border rows' part of L. */
  private readonly factors: Float64Array;
  /** For each pivot, the position whose row it took. */
  private readonly pivotRows: Int32Array;
  private readonly front: Float64Array;
  private readonly room: FrontRoom;
  /** Schur complements that wait for their parents. */
  private readonly stack: Float64Array;
  private readonly stackOffsets = new Map<Front, number>();
  private readonly permuted: Float64Array;
  private readonly local: Float64Array;
  private readonly negligible: number;
  private first = 0;

  constructor(
    pattern: Pattern,
    private readonly analysis: Analysis = analyse(pattern),
  ) {
    this.scaled = new Equilibration(pattern);
    const { order, fronts } = this.analysis;
    let [stored, widest, tallest] = [0, 0, 0];
    const waiting: Front[] = [];
    const spent = new Set<Front>();
    let top = 0;
    for (const front of fronts) {
      const rest = front.border.length;
      stored += front.pivots * (front.pivots + 2 * rest);
      widest = Math.max(widest, front.pivots + rest);
      for (const child of front.children) spent.add(child);
      while (spent.has(waiting[waiting.length - 1])) top -= (waiting.pop() as Front).border.length ** 2;
      this.stackOffsets.set(front, top);
      if (rest > 0) waiting.push(front);
      top += rest * rest;
      tallest = Math.max(tallest, top);
    }
    this.factors = new Float64Array(stored);
    this.pivotRows = new Int32Array(order.length);
    const length = frontStride(widest) ** 2;
    this.room = simdRoom(length) ?? plainRoom(length);
    this.front = this.room.front;
    this.stack = new Float64Array(tallest);
    this.permuted = new Float64Array(order.length);
    this.local = new Float64Array(widest);
    this.negligible = Number.EPSILON * (500 + 2 * order.length);
  }

  /** Factors the matrix with these values, in the pattern's order. */
  factor(values: Float64Array): void {
    this.scaled.update(values);
    const { order, fronts } = this.analysis;
    for (let f = 0, offset = 0; f < fronts.length; f++) {
      const { first, pivots, border, children } = fronts[f];
      const size = pivots + border.length;
      const stride = frontStride(size);
      this.takeEntries(f, stride);
      for (let c = 0; c < children.length; c++) this.addComplement(children[c], stride);
      for (let k = 0; k < pivots; k++) {
        this.pivotRows[first + k] = first + k;
        if (this.scaled.zeroRows[order[first + k]]) this.front[k * stride + k] = 1;
      }
      this.first = first;
      eliminate(this.room, size, pivots, this);
      offset = this.copyOut(0, stride, pivots, size, this.factors, offset);
      offset = this.copyOut(pivots * stride, stride, border.length, pivots, this.factors, offset);
      const top = this.stackOffsets.get(fronts[f]) as number;
      this.copyOut(pivots * stride + pivots, stride, border.length, border.length, this.stack, top);
    }
  }

  /** out = A^-1 b. `out` may be `b`. */
  solve(b: Float64Array, out: Float64Array): Float64Array {
    const { order, fronts } = this.analysis;
    const { rowScales, columnScales } = this.scaled;
    const { permuted, factors, local } = this;
    for (let k = 0; k < order.length; k++) permuted[k] = b[order[k]] * rowScales[order[k]];
    let offset = 0;
    for (let f = 0; f < fronts.length; f++)
      offset = substituteForward(fronts[f], factors, offset, this.pivotRows, permuted, local);
    for (let f = fronts.length - 1; f >= 0; f--)
      offset = substituteBackward(fronts[f], factors, offset, permuted, local);
    for (let k = 0; k < order.length; k++) out[order[k]] = permuted[k] * columnScales[order[k]];
    return out;
  }

  /** Called back by the dense elimination. */
  choosePivot(k: number, pivots: number, size: number): void {
    const { front, pivotRows, first } = this;
    const stride = frontStride(size);
    const diagonal = k * stride + k;
    const own = Math.abs(front[diagonal]);
    if (own > 10 * PIVOT_THRESHOLD) return;
    const sound = pivotRows[first + k] === first + k ? this.scaled.soundDiagonal(this.analysis.order[first + k]) : 0;
    if (sound > 0 && own > PIVOT_THRESHOLD * sound) return;
    let [best, largest, column] = [k, own, own];
    for (let i = k + 1; i < size; i++) {
      const candidate = Math.abs(front[i * stride + k]);
      column = Math.max(column, candidate);
      if (i >= pivots || candidate <= largest) continue;
      best = i;
      largest = candidate;
    }
    const ordinary = sound || 1;
    if (column < this.negligible * ordinary) {
      front[diagonal] = ordinary;
      return;
    }
    if (own < PIVOT_THRESHOLD * largest) this.exchangeRows(k, best, size);
    if (Math.abs(front[diagonal]) < STATIC_PIVOT * column && own <= STATIC_PIVOT * sound)
      front[diagonal] = STATIC_PIVOT * column;
  }

  private exchangeRows(a: number, b: number, size: number): void {
    const { front, pivotRows, first } = this;
    const stride = frontStride(size);
    for (let j = 0; j < size; j++) {
      const held = front[a * stride + j];
      front[a * stride + j] = front[b * stride + j];
      front[b * stride + j] = held;
    }
    const held = pivotRows[first + a];
    pivotRows[first + a] = pivotRows[first + b];
    pivotRows[first + b] = held;
  }

  private takeEntries(f: number, stride: number): void {
    const { entries, targets } = this.analysis;
    const { front } = this;
    const { values } = this.scaled;
    front.fill(0, 0, stride * stride);
    for (let k = entries.starts[f], end = entries.starts[f + 1]; k < end; k++)
      front[targets[k]] += values[entries.columns[k]];
  }

  private addComplement(child: Front, stride: number): void {
    const { front, stack } = this;
    const { inParent } = child;
    const rest = inParent.length;
    let at = (this.stackOffsets.get(child) as number) | 0;
    for (let i = 0; i < rest; i++, at += rest) {
      const row = inParent[i] * stride;
      for (let j = 0; j < rest; j++) front[(row + inParent[j]) | 0] += stack[(at + j) | 0];
    }
  }

  private copyOut(
    corner: number,
    stride: number,
    rows: number,
    width: number,
    out: Float64Array,
    offset: number,
  ): number {
    const { front } = this;
    let at = offset | 0;
    for (let i = 0, row = corner; i < rows; i++, row += stride, at += width)
      if (width >= WIDE_ROW) out.set(front.subarray(row, row + width), at);
      else for (let j = 0; j < width; j++) out[(at + j) | 0] = front[(row + j) | 0];
    return at;
  }
}

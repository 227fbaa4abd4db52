import type { Front } from "./fronts.js";

/** Applies a front's part of L^-1 to x. Its factors start at `offset`; returns where they end. */
export function substituteForward(
  front: Front,
  factors: Float64Array,
  offset: number,
  pivotRows: Int32Array,
  x: Float64Array,
  local: Float64Array,
): number {
  const { first, pivots, border } = front;
  const rest = border.length;
  let at = offset;
  for (let i = 0; i < pivots; i++, at += pivots + rest)
    local[i] = x[pivotRows[first + i]] - dot(factors, at, local, 0, i);
  for (let i = 0; i < pivots; i++) x[first + i] = local[i];
  let i = 0;
  for (; i + 1 < rest; i += 2, at += 2 * pivots) {
    const next = at + pivots;
    let a = 0;
    let b = 0;
    for (let k = 0; k < pivots; k++) {
      const value = local[k];
      a += factors[(at + k) | 0] * value;
      b += factors[(next + k) | 0] * value;
    }
    x[border[i]] -= a;
    x[border[i + 1]] -= b;
  }
  if (i < rest) x[border[i]] -= dot(factors, at, local, 0, pivots);
  return offset + pivots * (pivots + 2 * rest);
}

/** Applies a front's part of U^-1 to x. Its factors end at `end`; returns where they start. */
export function substituteBackward(
  front: Front,
  factors: Float64Array,
  end: number,
  x: Float64Array,
  local: Float64Array,
): number {
  const { first, pivots, border } = front;
  const size = pivots + border.length;
  const offset = end - pivots * (size + border.length);
  for (let i = 0; i < border.length; i++) local[pivots + i] = x[border[i]];
  let i = pivots - 1;
  for (; i > 0; i -= 2) {
    const row = offset + i * size;
    const above = row - size;
    let a = x[first + i];
    let b = x[first + i - 1];
    for (let k = i + 1; k < size; k++) {
      const value = local[k];
      a -= factors[(row + k) | 0] * value;
      b -= factors[(above + k) | 0] * value;
    }
    local[i] = a * factors[row + i];
    local[i - 1] = (b - factors[above + i] * local[i]) * factors[above + i - 1];
  }
  if (i === 0) local[0] = (x[first] - dot(factors, offset, local, 1, size)) * factors[offset];
  for (let k = 0; k < pivots; k++) x[first + k] = local[k];
  return offset;
}

function dot(factors: Float64Array, row: number, local: Float64Array, from: number, to: number): number {
  let sum = 0;
  for (let k = from; k < to; k++) sum += factors[(row + k) | 0] * local[k];
  return sum;
}

import { type FrontRoom, TILE } from "./products.js";

/** A front's rows and columns are padded, so that a tile may overhang its edge. */
export function frontStride(size: number): number {
  return size + TILE - 1;
}

interface Pivoting {
  /** Brings a usable pivot to (k, k), from the rows before `pivots`. */
  choosePivot(k: number, pivots: number, size: number): void;
}

/**
 * Eliminates the first `pivots` unknowns of a front by Crout's method. It leaves L with a unit
 * diagonal, U with its diagonal inverted, and the Schur complement.
 */
export function eliminate(room: FrontRoom, size: number, pivots: number, pivoting: Pivoting): void {
  const { front, subtractProducts } = room;
  const stride = frontStride(size);
  // The narrow panel comes first, where there is nothing to subtract.
  for (let from = 0, to = pivots % TILE || TILE; from < pivots; from = to, to += TILE) {
    if (from > 0) subtractProducts(stride, from, size, from, to, from);
    for (let k = from; k < to; k++) {
      pivoting.choosePivot(k, pivots, size);
      eliminateColumn(front, stride, size, k, to);
    }
    if (from > 0) subtractProducts(stride, from, to, to, size, from);
    finishRows(front, size, from, to);
  }
  subtractProducts(stride, pivots, size, pivots, size, pivots);
}

function eliminateColumn(front: Float64Array, stride: number, size: number, k: number, to: number): void {
  const diagonal = k * stride + k;
  const inverse = 1 / front[diagonal];
  front[diagonal] = inverse;
  for (let at = diagonal + stride, end = size * stride; at < end; at += stride) {
    const factor = front[at] * inverse;
    front[at] = factor;
    for (let j = 1; j < to - k; j++) front[at + j] -= factor * front[diagonal + j];
  }
}

function finishRows(front: Float64Array, size: number, from: number, to: number): void {
  const stride = frontStride(size);
  for (let i = from + 1; i < to; i++) {
    const row = i * stride;
    for (let k = from; k < i; k++) {
      const factor = front[row + k];
      const above = k * stride;
      for (let j = to; j < size; j++) front[row + j] -= factor * front[above + j];
    }
  }
}

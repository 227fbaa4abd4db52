/** The side of a register tile. */
const TILE = 4;

/** A front's rows and columns are padded, so that a tile may overhang its edge. */
export function frontStride(size: number): number {
  return size + TILE - 1;
}

interface Pivoting {
  /** Brings a usable pivot to (k, k), from the rows before `pivots`. */
  choosePivot(k: number, pivots: number, size: number): void;
}

/**
 * Eliminates the first `pivots` unknowns of a front, stored by rows, by Crout's method. It leaves L with a unit
 * diagonal, U with its diagonal inverted, and the Schur complement. `upper` is room for U by columns, which makes
 * every update a set of contiguous inner products.
 */
export function eliminate(
  front: Float64Array,
  upper: Float64Array,
  size: number,
  pivots: number,
  pivoting: Pivoting,
): void {
  const stride = frontStride(size);
  // The narrow panel comes first, where there is nothing to subtract.
  for (let from = 0, to = pivots % TILE || TILE; from < pivots; from = to, to += TILE) {
    if (from > 0) subtractProducts(front, upper, stride, pivots, from, size, from, to, from);
    for (let k = from; k < to; k++) {
      pivoting.choosePivot(k, pivots, size);
      eliminateColumn(front, stride, size, k, to);
    }
    if (from > 0) subtractProducts(front, upper, stride, pivots, from, to, to, size, from);
    finishRows(front, upper, size, pivots, from, to);
  }
  subtractProducts(front, upper, stride, pivots, pivots, size, pivots, size, pivots);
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

function finishRows(
  front: Float64Array,
  upper: Float64Array,
  size: number,
  pivots: number,
  from: number,
  to: number,
): void {
  const stride = frontStride(size);
  for (let i = from; i < to; i++) {
    const row = i * stride;
    for (let k = from; k < i; k++) {
      const factor = front[row + k];
      const above = k * stride;
      for (let j = to; j < size; j++) front[row + j] -= factor * front[above + j];
    }
    for (let j = to, at = to * pivots + i; j < size; j++, at += pivots) upper[at] = front[row + j];
  }
}

/** front[i, j] -= front[i, :depth] . upper[j, :depth], over whole tiles. `| 0` spares the overflow checks. */
function subtractProducts(
  front: Float64Array,
  upper: Float64Array,
  stride: number,
  pivots: number,
  top: number,
  bottom: number,
  left: number,
  right: number,
  depth: number,
): void {
  for (let i = top; i < bottom; i += TILE) {
    const r0 = (i * stride) | 0;
    const r1 = (r0 + stride) | 0;
    const r2 = (r1 + stride) | 0;
    const r3 = (r2 + stride) | 0;
    for (let j = left; j < right; j += TILE) {
      const c0 = (j * pivots) | 0;
      const c1 = (c0 + pivots) | 0;
      const c2 = (c1 + pivots) | 0;
      const c3 = (c2 + pivots) | 0;
      let s00 = 0,
        s01 = 0,
        s02 = 0,
        s03 = 0,
        s10 = 0,
        s11 = 0,
        s12 = 0,
        s13 = 0,
        s20 = 0,
        s21 = 0,
        s22 = 0,
        s23 = 0,
        s30 = 0,
        s31 = 0,
        s32 = 0,
        s33 = 0;
      for (let k = 0; k < depth; k++) {
        const u0 = upper[(c0 + k) | 0];
        const u1 = upper[(c1 + k) | 0];
        const u2 = upper[(c2 + k) | 0];
        const u3 = upper[(c3 + k) | 0];
        const l0 = front[(r0 + k) | 0];
        s00 += l0 * u0;
        s01 += l0 * u1;
        s02 += l0 * u2;
        s03 += l0 * u3;
        const l1 = front[(r1 + k) | 0];
        s10 += l1 * u0;
        s11 += l1 * u1;
        s12 += l1 * u2;
        s13 += l1 * u3;
        const l2 = front[(r2 + k) | 0];
        s20 += l2 * u0;
        s21 += l2 * u1;
        s22 += l2 * u2;
        s23 += l2 * u3;
        const l3 = front[(r3 + k) | 0];
        s30 += l3 * u0;
        s31 += l3 * u1;
        s32 += l3 * u2;
        s33 += l3 * u3;
      }
      subtractFour(front, (r0 + j) | 0, s00, s01, s02, s03);
      subtractFour(front, (r1 + j) | 0, s10, s11, s12, s13);
      subtractFour(front, (r2 + j) | 0, s20, s21, s22, s23);
      subtractFour(front, (r3 + j) | 0, s30, s31, s32, s33);
    }
  }
}

function subtractFour(front: Float64Array, at: number, a: number, b: number, c: number, d: number): void {
  front[at] -= a;
  front[(at + 1) | 0] -= b;
  front[(at + 2) | 0] -= c;
  front[(at + 3) | 0] -= d;
}

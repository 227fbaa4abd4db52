// Band LU with the diagonal as pivots, which suits nearly every problem and takes half the work. It watches the growth
// of U, and where that shows a need for row exchanges, the host makes room for wasm/pivoted-factors.ts to take over.
import { isSound, loadRow, minusProduct, reciprocal, standIn } from "./band";
import { factorWithExchanges, substituteWithExchanges } from "./pivoted-factors";
import { Batch, board, clear, Scratch } from "./records";

/** The growth of U that leaves five digits of float32, or twelve of float64. */
function mostGrowth<T>(): v128 {
  return v128.splat<T>((sizeof<T>() === 4 ? 100 : 1e4) as T);
}

/** Eliminates the entries of the row from `w` up to `middle`, two at a time, with the rows of U from `u` on. */
function eliminate<T>(w: usize, middle: usize, u: usize, width: usize): void {
  const stride = width + 16;
  if ((middle - w) & 16) {
    const l = v128.mul<T>(v128.load(w), v128.load(u));
    v128.store(w, l);
    for (let j: usize = 16; j <= width; j += 16)
      v128.store(w + j, minusProduct<T>(v128.load(w + j), l, v128.load(u + j)));
    w += 16;
    u += stride;
  }
  for (; w < middle; w += 32, u += 2 * stride) {
    const l0 = v128.mul<T>(v128.load(w), v128.load(u));
    const l1 = v128.mul<T>(minusProduct<T>(v128.load(w, 16), l0, v128.load(u, 16)), v128.load(u + stride));
    v128.store(w, l0);
    v128.store(w, l1, 16);
    let p = w + 32;
    let q = u + 32;
    for (const end = w + width; p <= end; p += 16, q += 16)
      v128.store(p, minusProduct<T>(minusProduct<T>(v128.load(p), l0, v128.load(q)), l1, v128.load(q + width)));
    v128.store(p, minusProduct<T>(v128.load(p), l1, v128.load(q + width)));
  }
}

/** Factors the matrices in the lanes' `values`. */
export function factor<T>(batch: Batch, scratch: Scratch): void {
  if (batch.fill) {
    factorWithExchanges<T>(batch, scratch);
    return;
  }
  const bandwidth = batch.bandwidth;
  const width = (bandwidth as usize) << 4;
  const row = scratch.row;
  const middle = row + width;
  const zero = f64x2.splat(0);
  let unstable = zero;
  clear(row, (2 * width + 16) as i32);
  for (let i = 0, lower = batch.lower, upper = batch.upper; i < batch.size; i++, lower += width, upper += width + 16) {
    loadRow<T>(batch, scratch, i, middle);
    const above = min(i, bandwidth) as usize;
    eliminate<T>(middle - (above << 4), middle, upper - above * (width + 16), width);
    const pivot = v128.load(middle);
    v128.store(upper, reciprocal<T>(pivot));
    let largest = v128.abs<T>(pivot);
    for (let j: usize = 0; j < width; j += 16) {
      const entry = v128.load(middle + j, 16);
      largest = v128.pmax<T>(largest, v128.abs<T>(entry));
      v128.store(lower + j, v128.load(row + j));
      v128.store(upper + j, entry, 16);
      v128.store(row + j, zero);
      v128.store(middle + j, zero, 16);
    }
    // A lost pivot is harmless only if its whole row is lost: the matrix is then singular.
    const allowed = v128.bitselect(mostGrowth<T>(), standIn<T>(), isSound<T>(pivot));
    unstable = v128.or(unstable, v128.gt<T>(largest, allowed));
  }
  if (v128.any_true(unstable)) board.unstable = 1;
}

/** x = A^-1 x. Each row's newest operand comes last, so that rows overlap in time. */
export function substitute<T>(batch: Batch, x: usize): void {
  if (batch.fill) {
    substituteWithExchanges<T>(batch, x);
    return;
  }
  const width = (batch.bandwidth as usize) << 4;
  const end = x + (batch.size << 4);
  const odd = width & 16;
  for (let p = x, l = batch.lower; p < end; p += 16) {
    let a = v128.load(p);
    let b = f64x2.splat(0);
    let q = p - width;
    if (odd) a = minusProduct<T>(a, v128.load(l), v128.load(q));
    for (q += odd, l += odd; q < p; q += 32, l += 32) {
      b = minusProduct<T>(b, v128.load(l), v128.load(q));
      a = minusProduct<T>(a, v128.load(l, 16), v128.load(q, 16));
    }
    v128.store(p, v128.add<T>(a, b));
  }
  for (let p = end - 16, u = batch.upper + batch.size * (width + 16) - 16; p >= x; p -= 16, u -= 16) {
    let a = v128.load(p);
    let b = f64x2.splat(0);
    let q = p + width;
    if (odd) a = minusProduct<T>(a, v128.load(u), v128.load(q));
    for (q -= odd, u -= odd; q > p; q -= 32, u -= 32) {
      b = minusProduct<T>(b, v128.load(u), v128.load(q));
      a = minusProduct<T>(a, v128.load(u - 16), v128.load(q - 16));
    }
    v128.store(p, v128.mul<T>(v128.add<T>(a, b), v128.load(u)));
  }
}

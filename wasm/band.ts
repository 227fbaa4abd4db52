// Band LU without pivoting, with a subdomain in each lane. Rows are scaled to magnitude 1, so a pivot can be judged.
import { at, Batch, board, clear, Lane, put, record, Scratch, Subdomain } from "./records";

export function memberOf(batch: Batch, lane: i32): Subdomain {
  return record<Subdomain>(board.subdomains, at<i32>(batch.members, lane));
}

/** Where row i of a lane lies in a vector of the batch. */
export function laneAt<T>(x: usize, lane: i32, i: i32): usize {
  return x + ((i as usize) << 4) + (lane as usize) * sizeof<T>();
}

/** Writes each subdomain's scaled row i of A_i, with the diagonal at `middle`. Spare rows are the identity's. */
function loadRow<T>(batch: Batch, scratch: Scratch, i: i32, middle: usize): void {
  const scales = board.scales;
  v128.store(middle, v128.splat<T>(1));
  for (let lane = 0, count = batch.count; lane < count; lane++) {
    const subdomain = memberOf(batch, lane);
    const shape = subdomain.shape;
    const size = shape.size;
    if (i >= size) continue;
    const rowScale = at<f64>(subdomain.rowScales, i);
    if (rowScale <= 0) continue;
    const values = record<Lane>(scratch.lanes, lane).values;
    const columns = shape.columns;
    const origin = laneAt<T>(middle, lane, -i);
    for (let k = at<i32>(shape.starts, i), end = at<i32>(shape.starts, i + 1); k < end; k++) {
      const column = at<i32>(columns, k);
      if (column < size)
        store<T>(origin + (column << 4), (rowScale * at<f64>(values, k) * at<f64>(scales, column)) as T);
    }
  }
}

function minusProduct<T>(sum: v128, a: v128, b: v128): v128 {
  return v128.sub<T>(sum, v128.mul<T>(a, b));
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

/** Factors the matrices in the lanes' `values`. A pivot lost in rounding is replaced, which keeps the factors finite. */
export function factor<T>(batch: Batch, scratch: Scratch): void {
  const bandwidth = batch.bandwidth;
  const width = (bandwidth as usize) << 4;
  const row = scratch.row;
  const middle = row + width;
  const zero = f64x2.splat(0);
  const negligible = v128.splat<T>((sizeof<T>() === 4 ? 3e-8 : 1e-15) as T);
  const standIn = v128.splat<T>((sizeof<T>() === 4 ? 1e-4 : 1e-8) as T);
  clear(row, (2 * width + 16) as i32);
  for (let i = 0, lower = batch.lower, upper = batch.upper; i < batch.size; i++, lower += width, upper += width + 16) {
    loadRow<T>(batch, scratch, i, middle);
    const above = min(i, bandwidth) as usize;
    eliminate<T>(middle - (above << 4), middle, upper - above * (width + 16), width);
    const pivot = v128.load(middle);
    v128.store(
      upper,
      v128.div<T>(v128.splat<T>(1), v128.bitselect(pivot, standIn, v128.gt<T>(v128.abs<T>(pivot), negligible))),
    );
    for (let j: usize = 0; j < width; j += 16) {
      v128.store(lower + j, v128.load(row + j));
      v128.store(upper + j, v128.load(middle + j, 16), 16);
      v128.store(row + j, zero);
      v128.store(middle + j, zero, 16);
    }
  }
}

/** The batch's right-hand side, zeroed together with its margins. */
export function emptyVector(batch: Batch, scratch: Scratch): usize {
  clear(scratch.x, (batch.size + 2 * batch.bandwidth) << 4);
  return scratch.x + (batch.bandwidth << 4);
}

/** x = A^-1 x. Each row's newest operand comes last, so that rows overlap in time. */
export function substitute<T>(batch: Batch, x: usize): void {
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

/** Keeps a subdomain's scaled B_i, from the Jacobian in its lane. */
export function keepHalo<T>(subdomain: Subdomain, lane: Lane): void {
  const shape = subdomain.shape;
  for (let h = 0; h < shape.haloCount; h++) {
    const rowScale = at<f64>(subdomain.rowScales, at<i32>(shape.halo, 2 * h));
    const k = at<i32>(shape.halo, 2 * h + 1);
    const value = rowScale * at<f64>(lane.values, k) * at<f64>(board.scales, at<i32>(shape.columns, k));
    put<T>(subdomain.haloValues, h, (rowScale > 0 ? value : 0) as T);
  }
}

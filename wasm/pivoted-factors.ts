// Band LU with threshold partial pivoting, as src/linalg/band-lu.ts defines it. Each lane exchanges its own rows.
// Step k works in a window of the rows k to k + bandwidth, each held from column k on, and writes a column of L and a
// row of U.
import { laneAt, loadRow, minusProduct, reciprocal } from "./band";
import { Batch, clear, Scratch } from "./records";

/** The diagonal stays the pivot unless another entry is this many times as large. */
const THRESHOLD = 10;

/** The bytes of a row of the window: 2 bandwidth + 1 entries, and a zero to shift in. */
function rowBytes(batch: Batch): usize {
  return (batch.bandwidth + 1) << 5;
}

function windowRow(batch: Batch, scratch: Scratch, i: i32): usize {
  return scratch.window + (i % (batch.bandwidth + 1)) * rowBytes(batch);
}

function exchange<T>(a: usize, b: usize): void {
  const kept = load<T>(a);
  store<T>(a, load<T>(b));
  store<T>(b, kept);
}

/** Brings a lane's pivot for step k up to row k, and returns how far down it was. */
function choosePivot<T>(batch: Batch, scratch: Scratch, k: i32, lane: i32): i32 {
  const top = laneAt<T>(windowRow(batch, scratch, k), lane, 0);
  let best = 0;
  let largest = THRESHOLD * abs(load<T>(top) as f64);
  for (let down = 1; down <= batch.bandwidth; down++) {
    const size = abs(load<T>(laneAt<T>(windowRow(batch, scratch, k + down), lane, 0)) as f64);
    if (size > largest) {
      best = down;
      largest = size;
    }
  }
  const other = laneAt<T>(windowRow(batch, scratch, k + best), lane, 0);
  for (let p: usize = 0; best > 0 && p < rowBytes(batch); p += 16) exchange<T>(top + p, other + p);
  return best;
}

/** Loads row i, from column k on. Rows past the end are zero. */
function enter<T>(batch: Batch, scratch: Scratch, i: i32, k: i32): void {
  const row = windowRow(batch, scratch, i);
  clear(row, rowBytes(batch) as i32);
  if (i < batch.size) loadRow<T>(batch, scratch, i, row + ((i - k) << 4));
}

export function factorWithExchanges<T>(batch: Batch, scratch: Scratch): void {
  const bandwidth = batch.bandwidth;
  const width = (bandwidth as usize) << 4;
  for (let i = 0; i < bandwidth; i++) enter<T>(batch, scratch, i, 0);
  for (let k = 0; k < batch.size; k++) {
    const lower = batch.lower + k * width;
    const upper = batch.upper + k * (width + 16);
    const fill = batch.fill + k * (width + 16);
    enter<T>(batch, scratch, k + bandwidth, k);
    for (let lane = 0; lane < batch.count; lane++)
      store<i32>(fill + width + 4 * lane, choosePivot<T>(batch, scratch, k, lane));
    const top = windowRow(batch, scratch, k);
    const inverse = reciprocal<T>(v128.load(top));
    v128.store(upper, inverse);
    for (let j: usize = 0; j < width; j += 16) {
      v128.store(upper + j, v128.load(top + j, 16), 16);
      v128.store(fill + j, v128.load(top + width + j, 16));
    }
    for (let down = 0; down < bandwidth; down++) {
      const row = windowRow(batch, scratch, k + down + 1);
      const multiplier = v128.mul<T>(v128.load(row), inverse);
      v128.store(lower + (down << 4), multiplier);
      for (let j: usize = 0; j <= 2 * width; j += 16)
        v128.store(row + j, minusProduct<T>(v128.load(row + j, 16), multiplier, v128.load(top + j, 16)));
    }
  }
}

/** x = A^-1 x */
export function substituteWithExchanges<T>(batch: Batch, x: usize): void {
  const width = (batch.bandwidth as usize) << 4;
  const end = x + (batch.size << 4);
  for (let p = x, lower = batch.lower, pivots = batch.fill + width; p < end; p += 16, pivots += width + 16) {
    for (let lane = 0; lane < batch.count; lane++)
      exchange<T>(laneAt<T>(p, lane, 0), laneAt<T>(p, lane, load<i32>(pivots + 4 * lane)));
    const entry = v128.load(p);
    for (let q = p + 16; q <= p + width; q += 16, lower += 16)
      v128.store(q, minusProduct<T>(v128.load(q), v128.load(lower), entry));
  }
  for (let k = batch.size - 1, p = end - 16; k >= 0; k--, p -= 16) {
    const upper = batch.upper + k * (width + 16);
    const fill = batch.fill + k * (width + 16);
    let near = v128.load(p);
    let far = f64x2.splat(0);
    for (let j: usize = 0; j < width; j += 16)
      near = minusProduct<T>(near, v128.load(upper + j, 16), v128.load(p + j, 16));
    for (let j: usize = 0, q = p + width + 16; j < width && q < end; j += 16, q += 16)
      far = minusProduct<T>(far, v128.load(fill + j), v128.load(q));
    v128.store(p, v128.mul<T>(v128.add<T>(near, far), v128.load(upper)));
  }
}

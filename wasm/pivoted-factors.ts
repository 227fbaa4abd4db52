// Band LU with threshold partial pivoting, as src/linalg/band-lu.ts defines it. Each lane exchanges its own rows.
// Step k works in a window of the rows k to k + bandwidth, and writes a column of L and a row of U. Rows end
// wherever their zeros begin, so the fill that exchanges could make costs nothing until they do.
import { laneAt, loadRow, minusProduct, reciprocal } from "./band";
import { Batch, clear, Scratch } from "./records";

/** The diagonal stays the pivot unless another entry is this many times as large. */
const THRESHOLD = 10;

/** The bytes of a row of the window: a bandwidth of entries before its diagonal, and two after it. */
function rowBytes(batch: Batch): usize {
  return (3 * batch.bandwidth + 1) << 4;
}

/** Where row i of the window has its entry in column k. */
function windowEntry(batch: Batch, scratch: Scratch, i: i32, k: i32): usize {
  return scratch.window + (i % (batch.bandwidth + 1)) * rowBytes(batch) + ((batch.bandwidth + k - i) << 4);
}

function exchange<T>(a: usize, b: usize): void {
  const kept = load<T>(a);
  store<T>(a, load<T>(b));
  store<T>(b, kept);
}

/** Brings a lane's pivot for step k up to row k, and returns how far down it was. */
function choosePivot<T>(batch: Batch, scratch: Scratch, k: i32, lane: i32): i32 {
  const top = laneAt<T>(windowEntry(batch, scratch, k, k), lane, 0);
  let best = 0;
  let largest = THRESHOLD * abs(load<T>(top) as f64);
  for (let down = 1; down <= batch.bandwidth; down++) {
    const size = abs(load<T>(laneAt<T>(windowEntry(batch, scratch, k + down, k), lane, 0)) as f64);
    if (size > largest) {
      best = down;
      largest = size;
    }
  }
  const other = laneAt<T>(windowEntry(batch, scratch, k + best, k), lane, 0);
  for (let p: usize = 0; best > 0 && p <= ((batch.bandwidth << 5) as usize); p += 16) exchange<T>(top + p, other + p);
  return best;
}

/** Rows past the end are zero. */
function enter<T>(batch: Batch, scratch: Scratch, i: i32): void {
  clear(windowEntry(batch, scratch, i, i - batch.bandwidth), rowBytes(batch) as i32);
  if (i < batch.size) loadRow<T>(batch, scratch, i, windowEntry(batch, scratch, i, i));
}

function isZero<T>(entries: v128): bool {
  return !v128.any_true(v128.ne<T>(entries, f64x2.splat(0)));
}

/** Takes a multiple of the pivot's row from another, in the `reach` bytes after the pivot's column. */
function subtractRow<T>(row: usize, multiplier: v128, top: usize, reach: usize): void {
  const end = row + reach;
  for (; row + 32 <= end; row += 32, top += 32) {
    v128.store(row, minusProduct<T>(v128.load(row, 16), multiplier, v128.load(top, 16)), 16);
    v128.store(row, minusProduct<T>(v128.load(row, 32), multiplier, v128.load(top, 32)), 32);
  }
  if (row < end) v128.store(row, minusProduct<T>(v128.load(row, 16), multiplier, v128.load(top, 16)), 16);
}

export function factorWithExchanges<T>(batch: Batch, scratch: Scratch): void {
  const bandwidth = batch.bandwidth;
  const width = (bandwidth as usize) << 4;
  for (let i = 0; i < bandwidth; i++) enter<T>(batch, scratch, i);
  for (let k = 0; k < batch.size; k++) {
    const lower = batch.lower + k * width;
    const upper = batch.upper + k * (width + 16);
    const fill = batch.fill + k * (width + 32);
    enter<T>(batch, scratch, k + bandwidth);
    for (let lane = 0; lane < batch.count; lane++) store<i32>(fill + 4 * lane, choosePivot<T>(batch, scratch, k, lane));
    const top = windowEntry(batch, scratch, k, k);
    const inverse = reciprocal<T>(v128.load(top));
    let reach: usize = 2 * width;
    while (reach > 0 && isZero<T>(v128.load(top + reach))) reach -= 16;
    store<usize>(fill, reach, 16);
    v128.store(upper, inverse);
    for (let j: usize = 16; j <= reach; j += 16)
      v128.store(j <= width ? upper + j : fill + 16 + j - width, v128.load(top + j));
    for (let down = 0; down < bandwidth; down++) {
      const row = windowEntry(batch, scratch, k + down + 1, k);
      const multiplier = v128.mul<T>(v128.load(row), inverse);
      v128.store(lower + (down << 4), multiplier);
      if (!isZero<T>(multiplier)) subtractRow<T>(row, multiplier, top, reach);
    }
  }
}

/** `sum` less the products of the entries and the unknowns, over so many bytes. */
function lessProducts<T>(sum: v128, entries: usize, x: usize, bytes: usize): v128 {
  let other = f64x2.splat(0);
  let j: usize = 0;
  for (; j + 32 <= bytes; j += 32) {
    sum = minusProduct<T>(sum, v128.load(entries + j), v128.load(x + j));
    other = minusProduct<T>(other, v128.load(entries + j, 16), v128.load(x + j, 16));
  }
  if (j < bytes) sum = minusProduct<T>(sum, v128.load(entries + j), v128.load(x + j));
  return v128.add<T>(sum, other);
}

/** x = A^-1 x */
export function substituteWithExchanges<T>(batch: Batch, x: usize): void {
  const width = (batch.bandwidth as usize) << 4;
  const end = x + (batch.size << 4);
  for (let p = x, lower = batch.lower, pivots = batch.fill; p < end; p += 16, lower += width, pivots += width + 32) {
    for (let lane = 0; lane < batch.count; lane++)
      exchange<T>(laneAt<T>(p, lane, 0), laneAt<T>(p, lane, load<i32>(pivots + 4 * lane)));
    subtractRow<T>(p, v128.load(p), lower - 16, width);
  }
  for (let k = batch.size - 1, p = end - 16; k >= 0; k--, p -= 16) {
    const upper = batch.upper + k * (width + 16);
    const fill = batch.fill + k * (width + 32);
    const reach = load<usize>(fill, 16);
    let sum = lessProducts<T>(v128.load(p), upper + 16, p + 16, min(reach, width));
    if (reach > width) sum = lessProducts<T>(sum, fill + 32, p + width + 16, reach - width);
    v128.store(p, v128.mul<T>(sum, v128.load(upper)));
  }
}

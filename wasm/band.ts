// Band LU with threshold partial pivoting, as src/linalg/band-lu.ts defines it, for a subdomain whose levels cannot be
// eliminated as they come. Rows end wherever their zeros begin, so the fill that exchanges could make costs no work
// until they do.
//
// After B_i, the factors hold for each row: how far down its pivot was, and how many entries of U follow the diagonal;
// a column of L, where the row's own entries before the diagonal were; the pivot's reciprocal; and U. L and U are padded
// with zeros, for vectors that overhang.
import { BAND_HEADER, BAND_PADDING } from "../src/backends/cpu/protocol";
import { at, clear, indexAt, put, Shape, Subdomain, scratch } from "./records";
import { subtractOne } from "./rows";

/** The diagonal stays the pivot unless another entry is this many times as large. */
const THRESHOLD = 10;

function strideOf<T>(shape: Shape): usize {
  return BAND_HEADER + (3 * shape.bandwidth + 1 + 2 * BAND_PADDING) * sizeof<T>();
}

/** From the start of a row to its diagonal. */
function diagonalOffset<T>(shape: Shape): usize {
  return BAND_HEADER + (shape.bandwidth + BAND_PADDING) * sizeof<T>();
}

function loadRows<T, I>(subdomain: Subdomain, factors: usize): void {
  const shape = subdomain.shape;
  const stride = strideOf<T>(shape);
  const band = factors + shape.haloCount * sizeof<T>();
  clear(band, shape.size * stride);
  for (let i = 0, halo = 0, diagonal = band + diagonalOffset<T>(shape); i < shape.size; i++, diagonal += stride) {
    const rowScale = at<f64>(subdomain.rowScales, i);
    for (let k = at<i32>(shape.starts, i), end = at<i32>(shape.starts, i + 1); k < end; k++) {
      const column = indexAt<I>(shape.columns, k);
      const value = (rowScale > 0 ? rowScale * at<f64>(scratch.values, k) * at<f64>(scratch.scales, column) : 0) as T;
      if (column < shape.size) put<T>(diagonal, column - i, value);
      else put<T>(factors, halo++, value);
    }
    if (rowScale <= 0) store<T>(diagonal, 1 as T);
  }
}

function exchange<T>(a: usize, b: usize): void {
  const kept = load<T>(a);
  store<T>(a, load<T>(b));
  store<T>(b, kept);
}

/** How far below `diagonal` the pivot is, of `count` rows that are `step` apart. */
function choosePivot<T>(diagonal: usize, step: usize, count: i32): i32 {
  let best = 0;
  let largest = THRESHOLD * abs(load<T>(diagonal) as f64);
  for (let down = 1; down <= count; down++) {
    const size = abs(load<T>(diagonal + down * step) as f64);
    if (size > largest) {
      best = down;
      largest = size;
    }
  }
  return best;
}

/** One over a pivot. One that is lost in rounding is replaced, which keeps the factors of a singular matrix finite. */
function reciprocal<T>(pivot: T): T {
  const isSound = abs(pivot as f64) > (sizeof<T>() === 4 ? 3e-8 : 1e-15);
  return div<T>(1 as T, isSound ? pivot : ((sizeof<T>() === 4 ? 1e-4 : 1e-8) as T));
}

/** Factors the Jacobian in the scratch. */
export function factorBand<T, I>(subdomain: Subdomain, factors: usize): void {
  const shape = subdomain.shape;
  const bandwidth = shape.bandwidth;
  const stride = strideOf<T>(shape);
  const step = stride - sizeof<T>();
  loadRows<T, I>(subdomain, factors);
  for (let k = 0, row = factors + shape.haloCount * sizeof<T>(); k < shape.size; k++, row += stride) {
    const diagonal = row + diagonalOffset<T>(shape);
    const below = min(bandwidth, shape.size - 1 - k);
    const best = choosePivot<T>(diagonal, step, below);
    for (let j = 0; best > 0 && j <= 2 * bandwidth; j++)
      exchange<T>(diagonal + j * sizeof<T>(), diagonal + best * step + j * sizeof<T>());
    let reach = 2 * bandwidth;
    while (reach > 0 && at<T>(diagonal, reach) === (0 as T)) reach--;
    put<i32>(row, 0, best);
    put<i32>(row, 1, reach);
    const inverse = reciprocal<T>(load<T>(diagonal));
    store<T>(diagonal, inverse);
    for (let down = 1; down <= bandwidth + BAND_PADDING; down++) {
      const entry = diagonal + down * step;
      const multiplier = down <= below ? mul<T>(load<T>(entry), inverse) : (0 as T);
      put<T>(row + BAND_HEADER, down - 1, multiplier);
      if (multiplier !== (0 as T))
        subtractOne<T>(entry + sizeof<T>(), reach * sizeof<T>(), v128.splat<T>(multiplier), diagonal + sizeof<T>());
    }
  }
}

function dot<T>(a: usize, b: usize, bytes: usize): T {
  let sums = f64x2.splat(0);
  for (let p: usize = 0; p < bytes; p += 16) sums = v128.add<T>(sums, v128.mul<T>(v128.load(a + p), v128.load(b + p)));
  if (sizeof<T>() === 4) sums = v128.add<T>(sums, v128.shuffle<f64>(sums, sums, 1, 1));
  return add<T>(v128.extract_lane<T>(sums, 0), v128.extract_lane<T>(sums, 1));
}

/** x = A^-1 b, in the scratch. It overwrites b. */
export function solveBand<T>(shape: Shape, factors: usize): void {
  const stride = strideOf<T>(shape);
  const size = shape.size;
  let row = factors + shape.haloCount * sizeof<T>();
  for (let k = 0, b = scratch.b; k < size; k++, b += sizeof<T>(), row += stride) {
    exchange<T>(b, b + at<i32>(row, 0) * sizeof<T>());
    subtractOne<T>(
      b + sizeof<T>(),
      min(shape.bandwidth, size - 1 - k) * sizeof<T>(),
      v128.load_splat<T>(b),
      row + BAND_HEADER,
    );
  }
  clear(scratch.x + size * sizeof<T>(), 16);
  for (let k = size - 1; k >= 0; k--) {
    row -= stride;
    const diagonal = row + diagonalOffset<T>(shape);
    const known = dot<T>(diagonal + sizeof<T>(), scratch.x + (k + 1) * sizeof<T>(), at<i32>(row, 1) * sizeof<T>());
    put<T>(scratch.x, k, mul<T>(sub<T>(at<T>(scratch.b, k), known), load<T>(diagonal)));
  }
}

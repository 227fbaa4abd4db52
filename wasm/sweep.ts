// Gauss-Jordan inversion with the diagonal as pivots, in the form of the sweep operator (Goodnight, 1979), which leaves
// minus the inverse. It takes four pivots at a time.
import { at, clear, put } from "./records";
import { twoProducts } from "./rows";

/** The growth that leaves five digits of float32, or twelve of float64. */
function mostGrowth<T>(): T {
  return (sizeof<T>() === 4 ? 100 : 1e4) as T;
}

function putFour<T>(row: usize, a: T, b: T, c: T, d: T): void {
  put<T>(row, 0, a);
  put<T>(row, 1, b);
  put<T>(row, 2, c);
  put<T>(row, 3, d);
}

function clearFour<T>(row: usize): void {
  v128.store(row, f64x2.splat(0));
  if (sizeof<T>() === 8) v128.store(row, f64x2.splat(0), 16);
}

/** Sweeps the 4 x 4 matrix at `source` into `out`. Returns whether its pivots were sound. */
function sweepCorner<T extends number>(source: usize, out: usize, stride: usize, leastPivot: T): bool {
  // biome-ignore format: a row to a line
  let a0 = at<T>(source, 0), a1 = at<T>(source, 1), a2 = at<T>(source, 2), a3 = at<T>(source, 3);
  source += stride;
  // biome-ignore format: a row to a line
  let b0 = at<T>(source, 0), b1 = at<T>(source, 1), b2 = at<T>(source, 2), b3 = at<T>(source, 3);
  source += stride;
  // biome-ignore format: a row to a line
  let c0 = at<T>(source, 0), c1 = at<T>(source, 1), c2 = at<T>(source, 2), c3 = at<T>(source, 3);
  source += stride;
  // biome-ignore format: a row to a line
  let d0 = at<T>(source, 0), d1 = at<T>(source, 1), d2 = at<T>(source, 2), d3 = at<T>(source, 3);
  // Each round turns the rows and columns by one, so that the pivot is always the first entry.
  for (let round = 0; round < 4; round++) {
    if (abs<T>(a0) < leastPivot) return false;
    const inverse = ((1 as T) / a0) as T;
    const r1 = (a1 * inverse) as T;
    const r2 = (a2 * inverse) as T;
    const r3 = (a3 * inverse) as T;
    a0 = (b1 - b0 * r1) as T;
    a1 = (b2 - b0 * r2) as T;
    a2 = (b3 - b0 * r3) as T;
    a3 = (b0 * inverse) as T;
    b0 = (c1 - c0 * r1) as T;
    b1 = (c2 - c0 * r2) as T;
    b2 = (c3 - c0 * r3) as T;
    b3 = (c0 * inverse) as T;
    c0 = (d1 - d0 * r1) as T;
    c1 = (d2 - d0 * r2) as T;
    c2 = (d3 - d0 * r3) as T;
    c3 = (d0 * inverse) as T;
    d0 = r1;
    d1 = r2;
    d2 = r3;
    d3 = -inverse as T;
  }
  putFour<T>(out, a0, a1, a2, a3);
  putFour<T>(out + stride, b0, b1, b2, b3);
  putFour<T>(out + 2 * stride, c0, c1, c2, c3);
  putFour<T>(out + 3 * stride, d0, d1, d2, d3);
  return true;
}

/** From each pair of rows up to `end`, takes the four at `source`, times the entries at `column`, which it clears first. */
function subtractPanel<T>(row: usize, end: usize, stride: usize, column: usize, source: usize): void {
  for (; row < end; row += 2 * stride) {
    const upper = row + column;
    const lower = upper + stride;
    const a0 = v128.load_splat<T>(upper);
    const a1 = v128.load_splat<T>(upper, sizeof<T>());
    const a2 = v128.load_splat<T>(upper, 2 * sizeof<T>());
    const a3 = v128.load_splat<T>(upper, 3 * sizeof<T>());
    const b0 = v128.load_splat<T>(lower);
    const b1 = v128.load_splat<T>(lower, sizeof<T>());
    const b2 = v128.load_splat<T>(lower, 2 * sizeof<T>());
    const b3 = v128.load_splat<T>(lower, 3 * sizeof<T>());
    inline.always(clearFour<T>(upper));
    inline.always(clearFour<T>(lower));
    for (let p = row, q = source, last = row + stride; p < last; p += 16, q += 16) {
      const w = v128.load(q);
      const x = v128.load(q + stride);
      const a = v128.sub<T>(v128.load(p), twoProducts<T>(a0, w, a1, x));
      const b = v128.sub<T>(v128.load(p + stride), twoProducts<T>(b0, w, b1, x));
      const y = v128.load(q + 2 * stride);
      const z = v128.load(q + 3 * stride);
      v128.store(p, v128.sub<T>(a, twoProducts<T>(a2, y, a3, z)));
      v128.store(p + stride, v128.sub<T>(b, twoProducts<T>(b2, y, b3, z)));
    }
  }
}

/** Moves four rows to `panel`, and leaves zeros. Returns the largest magnitudes from `column` on. */
function lift<T>(rows: usize, stride: usize, column: usize, panel: usize): v128 {
  const zero = f64x2.splat(0);
  let largest = zero;
  for (let p: usize = 0; p < stride; p += 16) {
    const a = v128.load(rows + p);
    const b = v128.load(rows + p + stride);
    const c = v128.load(rows + p + 2 * stride);
    const d = v128.load(rows + p + 3 * stride);
    v128.store(panel + p, a);
    v128.store(panel + p + stride, b);
    v128.store(panel + p + 2 * stride, c);
    v128.store(panel + p + 3 * stride, d);
    if (p < column) continue;
    const ab = v128.pmax<T>(v128.abs<T>(a), v128.abs<T>(b));
    largest = v128.pmax<T>(largest, v128.pmax<T>(ab, v128.pmax<T>(v128.abs<T>(c), v128.abs<T>(d))));
  }
  clear(rows, 4 * stride);
  return largest;
}

/**
 * Turns a matrix of that order into minus its inverse. The identity pads it to a multiple of four, and `panel` has room
 * for four rows. Returns false, with the work undone, if it needs row exchanges. A NaN passes through.
 */
export function sweep<T extends number>(matrix: usize, order: i32, stride: usize, panel: usize, leastPivot: T): bool {
  const end = matrix + order * stride;
  for (let rows = matrix, column: usize = 0; rows < end; rows += 4 * stride, column += 4 * sizeof<T>()) {
    if (v128.any_true(v128.gt<T>(lift<T>(rows, stride, column, panel), v128.splat<T>(mostGrowth<T>())))) return false;
    if (!sweepCorner<T>(panel + column, rows + column, stride, leastPivot)) return false;
    for (let k: usize = 0; k < 4; k++) {
      clearFour<T>(panel + k * stride + column);
      put<T>(panel + k * stride + column, k as i32, -1 as T);
    }
    subtractPanel<T>(rows, rows + 4 * stride, stride, column, panel);
    subtractPanel<T>(matrix, rows, stride, column, rows);
    subtractPanel<T>(rows + 4 * stride, end, stride, column, rows);
  }
  return true;
}

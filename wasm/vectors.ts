// Krylov vectors hold each field divided by its scale. Each function does the unknowns from `first` to `end`.
import { at, board, put, scaleAt } from "./records";

export function upload<T>(first: i32, end: i32, values: usize, factor: f64, out: usize): void {
  for (let i = first, fields = board.fieldOf; i < end; i++)
    put<T>(out, i, ((factor * at<f64>(values, i)) / scaleAt(fields, i)) as T);
}

export function download<T>(first: i32, end: i32, v: usize, factor: f64, out: usize): void {
  for (let i = first, fields = board.fieldOf; i < end; i++)
    put<f64>(out, i, factor * (at<T>(v, i) as f64) * scaleAt(fields, i));
}

/** Bytes that four vector registers hold. */
const BLOCK: usize = 64;

function plusProduct<T>(sum: v128, a: v128, b: v128): v128 {
  return v128.add<T>(sum, v128.mul<T>(a, b));
}

export function combine<T>(first: i32, end: i32, count: i32, vectors: usize, coefficients: usize, out: usize): void {
  let p = (first as usize) * sizeof<T>();
  for (const last = (end as usize) * sizeof<T>(); p + BLOCK <= last; p += BLOCK) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let k = 0; k < count; k++) {
      const factor = v128.splat<T>(at<f64>(coefficients, k) as T);
      const source = at<usize>(vectors, k) + p;
      a = plusProduct<T>(a, factor, v128.load(source));
      b = plusProduct<T>(b, factor, v128.load(source, 16));
      c = plusProduct<T>(c, factor, v128.load(source, 32));
      d = plusProduct<T>(d, factor, v128.load(source, 48));
    }
    v128.store(out + p, a);
    v128.store(out + p, b, 16);
    v128.store(out + p, c, 32);
    v128.store(out + p, d, 48);
  }
  for (let i = (p / sizeof<T>()) as i32; i < end; i++) {
    let sum = 0.0;
    for (let k = 0; k < count; k++) sum += at<f64>(coefficients, k) * (at<T>(at<usize>(vectors, k), i) as f64);
    put<T>(out, i, sum as T);
  }
}

function widen<T>(sum: v128): v128 {
  if (sizeof<T>() === 8) return sum;
  return f64x2.add(f64x2.promote_low_f32x4(sum), f64x2.promote_low_f32x4(v128.shuffle<i64>(sum, sum, 1, 1)));
}

function lanesSum(sum: v128): f64 {
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
}

/** Writes the products of each of `count` vectors with a, and then with b. The next two of `vectors` are a and b. */
export function dots<T>(first: i32, end: i32, count: i32, vectors: usize, out: usize): void {
  const a = at<usize>(vectors, count);
  const b = at<usize>(vectors, count + 1);
  for (let k = 0; k < count; k++) {
    const v = at<usize>(vectors, k);
    let withA = f64x2.splat(0);
    let withB = withA;
    let p = (first as usize) * sizeof<T>();
    // Short runs in T are summed in float64, so that rounding does not grow with the length.
    for (const last = (end as usize) * sizeof<T>(); p + 4 * BLOCK <= last; ) {
      let runA = f64x2.splat(0);
      let runB = runA;
      for (const stop = p + 4 * BLOCK; p < stop; p += 16) {
        runA = plusProduct<T>(runA, v128.load(v + p), v128.load(a + p));
        runB = plusProduct<T>(runB, v128.load(v + p), v128.load(b + p));
      }
      withA = f64x2.add(withA, widen<T>(runA));
      withB = f64x2.add(withB, widen<T>(runB));
    }
    let sumA = lanesSum(withA);
    let sumB = lanesSum(withB);
    for (let i = (p / sizeof<T>()) as i32; i < end; i++) {
      sumA += (at<T>(v, i) as f64) * (at<T>(a, i) as f64);
      sumB += (at<T>(v, i) as f64) * (at<T>(b, i) as f64);
    }
    put<f64>(out, k, sumA);
    put<f64>(out, count + k, sumB);
  }
}

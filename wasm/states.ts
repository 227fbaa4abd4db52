// Arithmetic on float64 states. Each function does the unknowns from `first` to `end`.
import { at, board, clear, put } from "./records";

export function copy(first: i32, end: i32, source: usize, out: usize): void {
  for (let i = first; i < end; i++) put<f64>(out, i, at<f64>(source, i));
}

export function addScaled(first: i32, end: i32, a: usize, factor: f64, b: usize, out: usize): void {
  for (let i = first; i < end; i++) put<f64>(out, i, at<f64>(a, i) + factor * at<f64>(b, i));
}

/** Writes each field's peak and its sum of squares. */
export function norms(first: i32, end: i32, x: usize, out: usize): void {
  let i = first;
  clear(out, 16 * board.fields);
  if (board.fields === 1) {
    let peaks = f64x2.splat(0);
    let squares = peaks;
    for (; i + 1 < end; i += 2) {
      const pair = v128.load(x + 8 * i);
      peaks = f64x2.pmax(peaks, f64x2.abs(pair));
      squares = f64x2.add(squares, f64x2.mul(pair, pair));
    }
    store<f64>(out, max(f64x2.extract_lane(peaks, 0), f64x2.extract_lane(peaks, 1)));
    store<f64>(out, f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1), 8);
  }
  for (const fields = board.fieldOf; i < end; i++) {
    const own = out + 16 * (at<u8>(fields, i) as usize);
    const size = abs(at<f64>(x, i));
    if (size > load<f64>(own)) store<f64>(own, size);
    store<f64>(own, load<f64>(own, 8) + size * size, 8);
  }
}

/** Writes the backward error and its row, as `worstRow` of src/backends/resident/equations.ts defines them. */
export function worstRow(first: i32, end: i32, residual: usize, magnitude: usize, out: usize): void {
  let error = 0.0;
  let worst = first;
  for (let i = first; i < end; i++) {
    const size = abs(at<f64>(residual, i));
    const scale = at<f64>(magnitude, i);
    if (size <= error * scale && size < Infinity) continue;
    const own = !isFinite(size) ? Infinity : size === 0 ? 0 : size < scale ? size / scale : 1;
    if (own > error) {
      error = own;
      worst = i;
    }
  }
  store<f64>(out, error);
  store<f64>(out, worst as f64, 8);
}

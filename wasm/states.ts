// Arithmetic on float64 states. Each function does the unknowns from `first` to `end`.
import { at, put } from "./records";

export function copy(first: i32, end: i32, source: usize, out: usize): void {
  for (let i = first; i < end; i++) put<f64>(out, i, at<f64>(source, i));
}

export function addScaled(first: i32, end: i32, a: usize, factor: f64, b: usize, out: usize): void {
  for (let i = first; i < end; i++) put<f64>(out, i, at<f64>(a, i) + factor * at<f64>(b, i));
}

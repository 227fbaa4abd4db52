// The functions that element kernels call, on two float64 at once. Neither result depends on the other half.

import { bernoulli as bernoulliOfOne, bernoulliSlope as bernoulliSlopeOfOne } from "../src/formula/bernoulli";
import { erfc as erfcOfOne, erf as erfOfOne } from "../src/formula/error-function";

function all(value: f64): v128 {
  return f64x2.splat(value);
}

function horner(sum: v128, x: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), all(coefficient));
}

function plusTimes(a: v128, b: v128, c: v128): v128 {
  return f64x2.add(a, f64x2.mul(b, c));
}

function pair(a: f64, b: f64): v128 {
  return f64x2.replace_lane(all(a), 1, b);
}

function first(x: v128): f64 {
  return f64x2.extract_lane(x, 0);
}

function second(x: v128): f64 {
  return f64x2.extract_lane(x, 1);
}

/** log(2) in two parts, so that a whole multiple of the first is exact. */
const LN2_HIGH = 0.693145751953125;
const LN2_LOW = 1.4286068203094173e-6;
/** Adding this leaves a small whole number in a float's lowest bits. */
const SHIFTER = 4503599627370496.0;

function ordinaryExp(x: v128): v128 {
  const k = f64x2.nearest(f64x2.mul(x, all(Math.LOG2E)));
  const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, all(LN2_HIGH))), f64x2.mul(k, all(LN2_LOW)));
  // Taylor's series, in pairs of terms so that they overlap in time (Estrin's scheme).
  const r2 = f64x2.mul(r, r);
  const r4 = f64x2.mul(r2, r2);
  const from2 = plusTimes(horner(all(1.0 / 6), r, 0.5), r2, horner(all(1.0 / 120), r, 1.0 / 24));
  const from6 = plusTimes(horner(all(1.0 / 5040), r, 1.0 / 720), r2, horner(all(1.0 / 362880), r, 1.0 / 40320));
  const from12 = horner(all(1.0 / 6227020800.0), r, 1.0 / 479001600);
  const from10 = plusTimes(horner(all(1.0 / 39916800), r, 1.0 / 3628800), r2, from12);
  const series = f64x2.add(all(1), plusTimes(plusTimes(r, r2, from2), f64x2.mul(r2, r4), plusTimes(from6, r4, from10)));
  return f64x2.mul(series, i64x2.shl(f64x2.add(k, all(SHIFTER + 1023)), 52));
}

export function exp(x: v128): v128 {
  const ordinary = f64x2.lt(f64x2.abs(x), all(700));
  const result = inline.always(ordinaryExp(x));
  if (i64x2.all_true(ordinary)) return result;
  return v128.bitselect(result, pair(Math.exp(first(x)), Math.exp(second(x))), ordinary);
}

function hasOrdinaryLog(x: v128): v128 {
  return v128.and(f64x2.gt(x, all(1e-300)), f64x2.lt(x, all(1e300)));
}

function ordinaryLog(x: v128): v128 {
  // x = 2^k m with m near 1, and log(m) = 2 atanh(s) with s = (m - 1) / (m + 1).
  const exponent = i64x2.shr_u(f64x2.mul(x, all(Math.SQRT2)), 52);
  const m = i64x2.sub(i64x2.add(x, all(1)), i64x2.shl(exponent, 52));
  const k = f64x2.sub(v128.or(exponent, all(SHIFTER)), all(SHIFTER + 1023));
  const s = f64x2.div(f64x2.sub(m, all(1)), f64x2.add(m, all(1)));
  const square = f64x2.mul(s, s);
  let series = horner(horner(horner(all(2.0 / 21), square, 2.0 / 19), square, 2.0 / 17), square, 2.0 / 15);
  series = horner(horner(horner(series, square, 2.0 / 13), square, 2.0 / 11), square, 2.0 / 9);
  series = horner(horner(horner(horner(series, square, 2.0 / 7), square, 2.0 / 5), square, 2.0 / 3), square, 2);
  return f64x2.add(f64x2.mul(k, all(LN2_HIGH)), f64x2.add(f64x2.mul(series, s), f64x2.mul(k, all(LN2_LOW))));
}

export function log(x: v128): v128 {
  const ordinary = hasOrdinaryLog(x);
  const result = inline.always(ordinaryLog(x));
  if (i64x2.all_true(ordinary)) return result;
  return v128.bitselect(result, pair(Math.log(first(x)), Math.log(second(x))), ordinary);
}

export function pow(x: v128, y: v128): v128 {
  const ordinary = hasOrdinaryLog(x);
  const result = exp(v128.and(f64x2.mul(y, ordinaryLog(x)), ordinary));
  if (i64x2.all_true(ordinary)) return result;
  return v128.bitselect(result, pair(first(x) ** first(y), second(x) ** second(y)), ordinary);
}

export function sin(x: v128): v128 {
  return pair(Math.sin(first(x)), Math.sin(second(x)));
}

export function cos(x: v128): v128 {
  return pair(Math.cos(first(x)), Math.cos(second(x)));
}

export function tan(x: v128): v128 {
  return pair(Math.tan(first(x)), Math.tan(second(x)));
}

export function sinh(x: v128): v128 {
  return pair(Math.sinh(first(x)), Math.sinh(second(x)));
}

export function cosh(x: v128): v128 {
  return pair(Math.cosh(first(x)), Math.cosh(second(x)));
}

export function tanh(x: v128): v128 {
  return pair(Math.tanh(first(x)), Math.tanh(second(x)));
}

export function asin(x: v128): v128 {
  return pair(Math.asin(first(x)), Math.asin(second(x)));
}

export function acos(x: v128): v128 {
  return pair(Math.acos(first(x)), Math.acos(second(x)));
}

export function atan(x: v128): v128 {
  return pair(Math.atan(first(x)), Math.atan(second(x)));
}

export function asinh(x: v128): v128 {
  return pair(Math.asinh(first(x)), Math.asinh(second(x)));
}

export function acosh(x: v128): v128 {
  return pair(Math.acosh(first(x)), Math.acosh(second(x)));
}

export function atanh(x: v128): v128 {
  return pair(Math.atanh(first(x)), Math.atanh(second(x)));
}

export function expm1(x: v128): v128 {
  return pair(Math.expm1(first(x)), Math.expm1(second(x)));
}

export function log1p(x: v128): v128 {
  return pair(Math.log1p(first(x)), Math.log1p(second(x)));
}

export function log10(x: v128): v128 {
  return pair(Math.log10(first(x)), Math.log10(second(x)));
}

export function erf(x: v128): v128 {
  return pair(erfOfOne(first(x)), erfOfOne(second(x)));
}

export function erfc(x: v128): v128 {
  return pair(erfcOfOne(first(x)), erfcOfOne(second(x)));
}

export function bernoulli(x: v128): v128 {
  return pair(bernoulliOfOne(first(x)), bernoulliOfOne(second(x)));
}

export function bernoulliSlope(x: v128): v128 {
  return pair(bernoulliSlopeOfOne(first(x)), bernoulliSlopeOfOne(second(x)));
}

export function floor(x: v128): v128 {
  return f64x2.floor(x);
}

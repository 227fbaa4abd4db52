// Each subdomain's share of the ways to and from the coarse level. With a table of its rows of P0, they go by vectors.
import { at, Coarse, clear, indexAt, put, Subdomain, scratch, seenFrom } from "./records";
import { twoProducts } from "./rows";

function restrictByTable<I>(subdomain: Subdomain, coarse: Coarse, r: usize): void {
  const bytes = (8 * coarse.stride) as usize;
  const unknowns = subdomain.unknowns;
  const end = subdomain.shape.owned + subdomain.shape.ownedCount * sizeof<I>();
  for (let offset: usize = 0; offset < bytes; offset += 32) {
    let low = f64x2.splat(0);
    let high = low;
    for (
      let owned = subdomain.shape.owned, row = coarse.table + offset;
      owned < end;
      owned += sizeof<I>(), row += bytes
    ) {
      const entry = v128.load64_splat(r + 8 * at<i32>(unknowns, load<I>(owned) as i32));
      low = f64x2.add(low, f64x2.mul(entry, v128.load(row)));
      high = f64x2.add(high, f64x2.mul(entry, v128.load(row, 16)));
    }
    v128.store(coarse.partial + offset, low);
    v128.store(coarse.partial + offset, high, 16);
  }
}

/** The subdomain's part of P0^T r. */
export function restrict<I>(subdomain: Subdomain, coarse: Coarse, r: usize): void {
  r = seenFrom<f64>(subdomain, r);
  if (coarse.table) {
    restrictByTable<I>(subdomain, coarse, r);
    return;
  }
  const shape = subdomain.shape;
  const partial = coarse.partial;
  const starts = coarse.starts;
  const places = coarse.places;
  const shares = coarse.weights;
  clear(partial, 8 * coarse.stride);
  for (let k = 0, count = shape.ownedCount, owned = shape.owned, unknowns = subdomain.unknowns; k < count; k++) {
    const i = indexAt<I>(owned, k);
    const entry = at<f64>(r, at<i32>(unknowns, i));
    for (let p = at<i32>(starts, i), end = at<i32>(starts, i + 1); p < end; p++) {
      const place = indexAt<u16>(places, p);
      put<f64>(partial, place, at<f64>(partial, place) + entry * at<f32>(shares, p));
    }
  }
}

function prolongByTable<T, I>(subdomain: Subdomain, coarse: Coarse, base: usize, out: usize): void {
  const unknowns = subdomain.unknowns;
  const bytes = (8 * coarse.stride) as usize;
  const a = v128.load(scratch.dense);
  const b = v128.load(scratch.dense, 16);
  const c = v128.load(scratch.dense, 32);
  const d = v128.load(scratch.dense, 48);
  const end = subdomain.shape.owned + subdomain.shape.ownedCount * sizeof<I>();
  for (let owned = subdomain.shape.owned, row = coarse.table; owned < end; owned += sizeof<I>(), row += bytes) {
    const unknown = at<i32>(unknowns, load<I>(owned) as i32);
    let sums = twoProducts<f64>(a, v128.load(row), b, v128.load(row, 16));
    if (bytes > 32) sums = f64x2.add(sums, twoProducts<f64>(c, v128.load(row, 32), d, v128.load(row, 48)));
    const sum = f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
    put<T>(out, unknown, (base ? at<f64>(base, unknown) + sum : sum) as T);
  }
}

/** out = P0 z, plus `base` unless that is 0, in the subdomain's owned rows. */
export function prolong<T, I>(subdomain: Subdomain, coarse: Coarse, z: usize, base: usize, out: usize): void {
  const shape = subdomain.shape;
  const near = scratch.dense;
  const starts = coarse.starts;
  const places = coarse.places;
  const shares = coarse.weights;
  if (base) base = seenFrom<f64>(subdomain, base);
  out = seenFrom<T>(subdomain, out);
  for (let k = 0; k < coarse.stride; k++)
    put<f64>(near, k, k < coarse.rows ? at<f64>(z, at<i32>(coarse.functions, k)) : 0);
  if (coarse.table) {
    prolongByTable<T, I>(subdomain, coarse, base, out);
    return;
  }
  for (let k = 0, count = shape.ownedCount, owned = shape.owned, unknowns = subdomain.unknowns; k < count; k++) {
    const i = indexAt<I>(owned, k);
    const unknown = at<i32>(unknowns, i);
    let sum = 0.0;
    for (let p = at<i32>(starts, i), end = at<i32>(starts, i + 1); p < end; p++)
      sum += at<f64>(near, indexAt<u16>(places, p)) * at<f32>(shares, p);
    put<T>(out, unknown, (base ? at<f64>(base, unknown) + sum : sum) as T);
  }
}

// Each subdomain's share of the coarse level, as small dense blocks that the host then sums.
import { at, board, Coarse, clear, indexAt, put, Subdomain, scaleAt, scratch, seenFrom } from "./records";

/** out[0..4) += factor * (low, high) */
function addFour(out: usize, factor: v128, low: v128, high: v128): void {
  v128.store(out, f64x2.add(v128.load(out), f64x2.mul(factor, low)));
  v128.store(out, f64x2.add(v128.load(out, 16), f64x2.mul(factor, high)), 16);
}

/** P0^T J over the owned rows, into the scratch. Four coarse rows at a time stay in registers. */
function couple<I>(subdomain: Subdomain, coarse: Coarse): void {
  const values = scratch.values;
  const shape = subdomain.shape;
  const bytes = (8 * coarse.stride) as usize;
  const weights = scratch.dense;
  const places = coarse.places;
  const columns = shape.columns;
  const shares = coarse.weights;
  clear(scratch.coupling, coarse.reach * (bytes as i32));
  clear(weights, bytes as i32);
  for (let k = 0, count = shape.ownedCount; k < count; k++) {
    const i = indexAt<I>(shape.owned, k);
    for (let p = at<i32>(coarse.starts, i), end = at<i32>(coarse.starts, i + 1); p < end; p++)
      put<f64>(weights, indexAt<u16>(places, p), at<f32>(shares, p));
    for (let offset: usize = 0; offset < bytes; offset += 32) {
      const low = v128.load64_lane(weights + offset + 8, v128.load64_zero(weights + offset), 1);
      const high = v128.load64_lane(weights + offset + 24, v128.load64_zero(weights + offset, 16), 1);
      if (!v128.any_true(v128.or(low, high))) continue;
      v128.store(weights + offset, f64x2.splat(0));
      v128.store(weights + offset, f64x2.splat(0), 16);
      for (
        let entry = at<i32>(shape.starts, i), end = at<i32>(shape.starts, i + 1), base = scratch.coupling + offset;
        entry < end;
        entry++
      )
        addFour(base + indexAt<I>(columns, entry) * bytes, v128.load64_splat(values + (entry << 3)), low, high);
    }
  }
}

function loadTwo<T>(p: usize): v128 {
  return sizeof<T>() === 4 ? f64x2.promote_low_f32x4(v128.load64_zero(p)) : v128.load(p);
}

/**
 * Keeps the coupling in T. Each coarse row is divided by its largest entry, so that no units overflow float32. What
 * rounding takes from each field's sum is kept too: on a nearly constant vector, that sum is all there is.
 */
function keepCoupling<T>(coarse: Coarse, fields: usize, coupling: usize): void {
  const bytes = (8 * coarse.stride) as usize;
  const end = (coarse.reach as usize) * bytes;
  const kept = coarse.coupling;
  for (let offset: usize = 0; offset < bytes; offset += 16) {
    let largest = f64x2.splat(1e-290);
    for (let p = offset, j = 0; p < end; p += bytes, j++)
      largest = f64x2.pmax(largest, f64x2.abs(f64x2.mul(v128.load(coupling + p), f64x2.splat(scaleAt(fields, j)))));
    v128.store(coarse.couplingScales + offset, largest);
    for (let field = 0; field < board.fields; field++) {
      const factor = f64x2.div(f64x2.splat(at<f64>(board.scales, field)), largest);
      let lost = f64x2.splat(0);
      for (let p = offset, j = 0; p < end; p += bytes, j++) {
        if ((at<u8>(fields, j) as i32) !== field) continue;
        const scaled = f64x2.mul(v128.load(coupling + p), factor);
        if (sizeof<T>() === 4) {
          const rounded = f32x4.demote_f64x2_zero(scaled);
          v128.store64_lane(kept + (p >> 1), rounded, 0);
          lost = f64x2.add(lost, f64x2.sub(scaled, f64x2.promote_low_f32x4(rounded)));
        } else v128.store(kept + p, scaled);
      }
      v128.store(coarse.remainders + field * bytes + offset, lost);
    }
  }
}

/** The subdomain's parts of P0^T J and P0^T J P0, from its Jacobian in the scratch. */
export function project<T, I>(subdomain: Subdomain, coarse: Coarse): void {
  const bytes = (8 * coarse.stride) as usize;
  const places = coarse.places;
  const starts = coarse.starts;
  const shares = coarse.weights;
  couple<I>(subdomain, coarse);
  clear(coarse.galerkin, coarse.columns * (bytes as i32));
  for (let j = 0, reach = coarse.reach, row = scratch.coupling; j < reach; j++, row += bytes) {
    for (let offset: usize = 0; offset < bytes; offset += 32) {
      const low = v128.load(row + offset);
      const high = v128.load(row + offset, 16);
      if (!v128.any_true(v128.or(low, high))) continue;
      for (let p = at<i32>(starts, j), end = at<i32>(starts, j + 1), base = coarse.galerkin + offset; p < end; p++)
        addFour(base + indexAt<u16>(places, p) * bytes, f64x2.splat(at<f32>(shares, p)), low, high);
    }
  }
  keepCoupling<T>(coarse, subdomain.shape.fields, scratch.coupling);
}

/** The subdomain's part of P0^T r. */
export function restrict<I>(subdomain: Subdomain, coarse: Coarse, r: usize): void {
  r = seenFrom<f64>(subdomain, r);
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

/** The subdomain's part of P0^T J v. Its terms cancel heavily, so they are summed in float64. */
export function coarseProduct<T>(subdomain: Subdomain, coarse: Coarse, v: usize): void {
  v = seenFrom<T>(subdomain, v);
  const unknowns = subdomain.unknowns;
  const bytes = coarse.stride * sizeof<T>();
  for (let row = 0; row < coarse.stride; row += 4) {
    let low = f64x2.splat(0);
    let high = low;
    for (let field = 0, p = coarse.remainders + 8 * row; field < board.fields; field++, p += 8 * coarse.stride) {
      const entry = f64x2.splat(at<T>(v, at<i32>(unknowns, at<i32>(subdomain.shape.samples, field))) as f64);
      low = f64x2.add(low, f64x2.mul(entry, v128.load(p)));
      high = f64x2.add(high, f64x2.mul(entry, v128.load(p, 16)));
    }
    for (let j = 0, reach = coarse.reach, p = coarse.coupling + row * sizeof<T>(); j < reach; j++, p += bytes) {
      const entry = f64x2.splat(at<T>(v, at<i32>(unknowns, j)) as f64);
      low = f64x2.add(low, f64x2.mul(entry, loadTwo<T>(p)));
      high = f64x2.add(high, f64x2.mul(entry, loadTwo<T>(p + 2 * sizeof<T>())));
    }
    v128.store(coarse.partial + 8 * row, f64x2.mul(low, v128.load(coarse.couplingScales + 8 * row)));
    v128.store(coarse.partial + 8 * row, f64x2.mul(high, v128.load(coarse.couplingScales + 8 * row, 16)), 16);
  }
}

/** out = P0 z, plus `base` unless that is 0, in the subdomain's owned rows. */
export function prolong<T, I>(subdomain: Subdomain, coarse: Coarse, z: usize, base: usize, out: usize): void {
  const shape = subdomain.shape;
  const near = scratch.dense;
  const starts = coarse.starts;
  const places = coarse.places;
  const shares = coarse.weights;
  for (let k = 0; k < coarse.rows; k++) put<f64>(near, k, at<f64>(z, at<i32>(coarse.functions, k)));
  for (let k = 0, count = shape.ownedCount, owned = shape.owned, unknowns = subdomain.unknowns; k < count; k++) {
    const i = indexAt<I>(owned, k);
    const unknown = at<i32>(unknowns, i) + subdomain.shift;
    let sum = 0.0;
    for (let p = at<i32>(starts, i), end = at<i32>(starts, i + 1); p < end; p++)
      sum += at<f64>(near, indexAt<u16>(places, p)) * at<f32>(shares, p);
    put<T>(out, unknown, (base ? at<f64>(base, unknown) + sum : sum) as T);
  }
}

// Each subdomain's share of the coarse level, as small dense blocks that the host then sums.
import { at, board, Coarse, clear, indexAt, put, Subdomain, scratch, seenFrom } from "./records";

/** out[0..4) += factor * (low, high) */
function addFour(out: usize, factor: v128, low: v128, high: v128): void {
  v128.store(out, f64x2.add(v128.load(out), f64x2.mul(factor, low)));
  v128.store(out, f64x2.add(v128.load(out, 16), f64x2.mul(factor, high)), 16);
}

/** Row i of P0, with its zeros. */
function spreadRow(coarse: Coarse, i: i32): usize {
  const row = scratch.dense;
  const places = coarse.places;
  const shares = coarse.weights;
  clear(row, 8 * coarse.stride);
  for (let p = at<i32>(coarse.starts, i), end = at<i32>(coarse.starts, i + 1); p < end; p++)
    put<f64>(row, indexAt<u16>(places, p), at<f32>(shares, p));
  return row;
}

/** P0^T J over the owned rows, into the scratch. Four coarse rows at a time stay in registers. */
function couple<I>(subdomain: Subdomain, coarse: Coarse): void {
  const shape = subdomain.shape;
  const bytes = (8 * coarse.stride) as usize;
  const table = coarse.table;
  const coupling = scratch.coupling;
  clear(coupling, coarse.reach * bytes);
  for (let k = 0, count = shape.ownedCount; k < count; k++) {
    const i = indexAt<I>(shape.owned, k);
    const row = table ? table + k * bytes : spreadRow(coarse, i);
    const first = at<i32>(shape.starts, i);
    const end = scratch.values + 8 * at<i32>(shape.starts, i + 1);
    for (let offset: usize = 0; offset < bytes; offset += 32) {
      // Halves, because a whole vector would wait for the stores of `spreadRow`.
      const low = v128.load64_lane(row + offset, v128.load64_zero(row + offset), 1, 8);
      const high = v128.load64_lane(row + offset, v128.load64_zero(row + offset, 16), 1, 24);
      if (!v128.any_true(v128.or(low, high))) continue;
      const base = coupling + offset;
      for (
        let value = scratch.values + 8 * first, column = shape.columns + first * sizeof<I>();
        value < end;
        value += 8, column += sizeof<I>()
      )
        addFour(base + (load<I>(column) as usize) * bytes, v128.load64_splat(value), low, high);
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
function keepCoupling<T>(coarse: Coarse, fields: usize): void {
  const bytes = (8 * coarse.stride) as usize;
  const reach = coarse.reach;
  const scales = scratch.scales;
  clear(coarse.remainders, board.fields * bytes);
  for (let offset: usize = 0; offset < bytes; offset += 32) {
    let low = f64x2.splat(1e-290);
    let high = low;
    for (let j = 0, p = scratch.coupling + offset; j < reach; j++, p += bytes) {
      const scale = v128.load64_splat(scales + 8 * j);
      low = f64x2.pmax(low, f64x2.abs(f64x2.mul(v128.load(p), scale)));
      high = f64x2.pmax(high, f64x2.abs(f64x2.mul(v128.load(p, 16), scale)));
    }
    v128.store(coarse.couplingScales + offset, low);
    v128.store(coarse.couplingScales + offset, high, 16);
    low = f64x2.div(f64x2.splat(1), low);
    high = f64x2.div(f64x2.splat(1), high);
    const remainders = coarse.remainders + offset;
    let kept = coarse.coupling + (offset / 8) * sizeof<T>();
    for (let j = 0, p = scratch.coupling + offset; j < reach; j++, p += bytes, kept += (bytes / 8) * sizeof<T>()) {
      const scale = v128.load64_splat(scales + 8 * j);
      const first = f64x2.mul(f64x2.mul(v128.load(p), scale), low);
      const second = f64x2.mul(f64x2.mul(v128.load(p, 16), scale), high);
      if (sizeof<T>() === 8) {
        v128.store(kept, first);
        v128.store(kept, second, 16);
        continue;
      }
      const firstRounded = f32x4.demote_f64x2_zero(first);
      const secondRounded = f32x4.demote_f64x2_zero(second);
      v128.store(kept, v128.shuffle<f64>(firstRounded, secondRounded, 0, 2));
      const lost = remainders + (at<u8>(fields, j) as usize) * bytes;
      v128.store(lost, f64x2.add(v128.load(lost), f64x2.sub(first, f64x2.promote_low_f32x4(firstRounded))));
      v128.store(lost, f64x2.add(v128.load(lost, 16), f64x2.sub(second, f64x2.promote_low_f32x4(secondRounded))), 16);
    }
  }
}

/** The subdomain's parts of P0^T J and P0^T J P0, from its Jacobian and its scales in the scratch. */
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
  keepCoupling<T>(coarse, subdomain.shape.fields);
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

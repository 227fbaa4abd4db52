// The local matrices of a batch, with a subdomain in each lane. Rows are scaled to magnitude 1, so a pivot can be
// judged.
import { at, Batch, board, clear, Lane, put, record, Scratch, Subdomain, scaleAt } from "./records";

export function memberOf(batch: Batch, lane: i32): Subdomain {
  return record<Subdomain>(board.subdomains, at<i32>(batch.members, lane));
}

/** Where row i of a lane lies in a vector of the batch. */
export function laneAt<T>(x: usize, lane: i32, i: i32): usize {
  return x + ((i as usize) << 4) + (lane as usize) * sizeof<T>();
}

/** Writes each subdomain's scaled row i of A_i, with the diagonal at `middle`. Spare rows are the identity's. */
export function loadRow<T>(batch: Batch, scratch: Scratch, i: i32, middle: usize): void {
  const scales = board.scales;
  v128.store(middle, v128.splat<T>(1));
  for (let lane = 0, count = batch.count; lane < count; lane++) {
    const subdomain = memberOf(batch, lane);
    const shape = subdomain.shape;
    const size = shape.size;
    if (i >= size) continue;
    const rowScale = at<f64>(subdomain.rowScales, i);
    if (rowScale <= 0) continue;
    const values = record<Lane>(scratch.lanes, lane).values;
    const columns = shape.columns;
    const fields = shape.fields;
    const origin = laneAt<T>(middle, lane, -i);
    for (let k = at<i32>(shape.starts, i), end = at<i32>(shape.starts, i + 1); k < end; k++) {
      const column = at<i32>(columns, k);
      if (column < size)
        store<T>(
          origin + (column << 4),
          (rowScale * at<f64>(values, k) * at<f64>(scales, at<u8>(fields, column))) as T,
        );
    }
  }
}

export function minusProduct<T>(sum: v128, a: v128, b: v128): v128 {
  return v128.sub<T>(sum, v128.mul<T>(a, b));
}

/** All ones in the lanes whose pivot stands clear of rounding. */
export function isSound<T>(pivot: v128): v128 {
  return v128.gt<T>(v128.abs<T>(pivot), v128.splat<T>((sizeof<T>() === 4 ? 3e-8 : 1e-15) as T));
}

export function standIn<T>(): v128 {
  return v128.splat<T>((sizeof<T>() === 4 ? 1e-4 : 1e-8) as T);
}

/** One over a pivot. One that is lost in rounding is replaced, which keeps the factors of a singular matrix finite. */
export function reciprocal<T>(pivot: v128): v128 {
  return v128.div<T>(v128.splat<T>(1), v128.bitselect(pivot, standIn<T>(), isSound<T>(pivot)));
}

/** The batch's right-hand side, zeroed together with its margins. */
export function emptyVector(batch: Batch, scratch: Scratch): usize {
  clear(scratch.x, (batch.size + 2 * batch.bandwidth) << 4);
  return scratch.x + (batch.bandwidth << 4);
}

/** Keeps a subdomain's scaled B_i, from the Jacobian in its lane. */
export function keepHalo<T>(subdomain: Subdomain, lane: Lane): void {
  const shape = subdomain.shape;
  for (let h = 0; h < shape.haloCount; h++) {
    const rowScale = at<f64>(subdomain.rowScales, at<i32>(shape.halo, 2 * h));
    const k = at<i32>(shape.halo, 2 * h + 1);
    const value = rowScale * at<f64>(lane.values, k) * scaleAt(shape.fields, at<i32>(shape.columns, k));
    put<T>(subdomain.haloValues, h, (rowScale > 0 ? value : 0) as T);
  }
}

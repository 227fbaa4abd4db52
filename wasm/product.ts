import { emptyVector, laneAt, memberOf } from "./band";
import { substitute } from "./factors";
import { at, Batch, board, put, record, Scratch, Subdomain } from "./records";

/** Adds B_i v to one lane of x. */
function addHalo<T>(subdomain: Subdomain, v: usize, x: usize, lane: i32): void {
  const shape = subdomain.shape;
  const unknowns = subdomain.unknowns;
  const values = subdomain.haloValues;
  for (let h = 0, count = shape.haloCount, halo = shape.halo, columns = shape.columns; h < count; h++) {
    const p = laneAt<T>(x, lane, at<i32>(halo, 2 * h));
    const column = at<i32>(unknowns, at<i32>(columns, at<i32>(halo, 2 * h + 1)));
    store<T>(p, add<T>(load<T>(p), mul<T>(at<T>(values, h), at<T>(v, column))));
  }
}

/** R_i v + A_i^-1 B_i v for a batch: into `out` at the owned unknowns, or whole into each subdomain's spill. */
export function localProduct<T>(batch: Batch, scratch: Scratch, v: usize, out: usize, additive: bool): void {
  const x = emptyVector(batch, scratch);
  for (let lane = 0; lane < batch.count; lane++) addHalo<T>(memberOf(batch, lane), v, x, lane);
  substitute<T>(batch, x);
  for (let lane = 0; lane < batch.count; lane++) {
    const subdomain = memberOf(batch, lane);
    const shape = subdomain.shape;
    const unknowns = subdomain.unknowns;
    if (additive)
      for (let i = 0; i < shape.size; i++)
        put<f64>(
          board.spill + subdomain.spillOffset,
          i,
          add<T>(at<T>(v, at<i32>(unknowns, i)), load<T>(laneAt<T>(x, lane, i))) as f64,
        );
    else
      for (let k = 0, count = shape.ownedCount, owned = shape.owned; k < count; k++) {
        const i = at<i32>(owned, k);
        const unknown = at<i32>(unknowns, i);
        put<T>(out, unknown, add<T>(at<T>(v, unknown), load<T>(laneAt<T>(x, lane, i))));
      }
  }
}

/** Sums the spills over the overlap, in one fixed order. */
export function glue<T>(out: usize): void {
  for (let i = 0; i < board.unknownCount; i++) put<T>(out, i, 0);
  for (let s = 0; s < board.subdomainCount; s++) {
    const subdomain = record<Subdomain>(board.subdomains, s);
    for (let i = 0; i < subdomain.shape.size; i++) {
      const unknown = at<i32>(subdomain.unknowns, i);
      put<T>(out, unknown, ((at<T>(out, unknown) as f64) + at<f64>(board.spill + subdomain.spillOffset, i)) as T);
    }
  }
}

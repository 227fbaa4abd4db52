// The whole problem's residual and Jacobian. Each subdomain writes the rows that it owns, so threads never meet.
import { assemble, gather, rowMagnitude } from "./assembly";
import { at, board, Lane, put, Subdomain } from "./records";

/** Writes F(u), and unless `magnitude` is 0 the rows' magnitudes, leaving J(u) in the lane. */
export function evaluate(subdomain: Subdomain, lane: Lane, u: usize, residual: usize, magnitude: usize): void {
  const shape = subdomain.shape;
  gather(subdomain, u, lane.state);
  assemble(subdomain, lane, magnitude !== 0, true);
  for (
    let k = 0, count = shape.ownedCount, owned = shape.owned, unknowns = subdomain.unknowns, fixed = board.fixed;
    k < count;
    k++
  ) {
    const i = at<i32>(owned, k);
    const unknown = at<i32>(unknowns, i);
    const free = !at<u8>(fixed, unknown);
    put<f64>(residual, unknown, free ? at<f64>(lane.residual, i) : 0);
    if (magnitude) put<f64>(magnitude, unknown, free ? rowMagnitude(shape, lane.values, i) : 0);
  }
}

/** Copies the owned rows of J(u) into a zeroed matrix of the whole problem. */
export function exportJacobian(
  subdomain: Subdomain,
  lane: Lane,
  u: usize,
  starts: usize,
  columns: usize,
  values: usize,
): void {
  const shape = subdomain.shape;
  gather(subdomain, u, lane.state);
  assemble(subdomain, lane, true, true);
  for (let k = 0; k < shape.ownedCount; k++) {
    const i = at<i32>(shape.owned, k);
    const row = at<i32>(subdomain.unknowns, i);
    if (at<u8>(board.fixed, row)) continue;
    for (let entry = at<i32>(shape.starts, i); entry < at<i32>(shape.starts, i + 1); entry++) {
      const column = at<i32>(subdomain.unknowns, at<i32>(shape.columns, entry));
      let place = at<i32>(starts, row);
      const end = at<i32>(starts, row + 1);
      while (place < end && at<i32>(columns, place) !== column) place++;
      if (place < end) put<f64>(values, place, at<f64>(lane.values, entry));
    }
  }
}

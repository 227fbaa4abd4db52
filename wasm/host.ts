// The whole problem's residual and Jacobian. Each subdomain writes the rows that it owns, so threads never meet.
import { assemble, gather, gatherScales, rowMagnitude } from "./assembly";
import { at, board, indexAt, put, Subdomain, scratch } from "./records";

/** Writes F(u), and unless `magnitude` is 0 the rows' magnitudes, leaving J(u) in the scratch. */
export function evaluate<I>(subdomain: Subdomain, u: usize, residual: usize, magnitude: usize): void {
  const shape = subdomain.shape;
  const fixed = board.fixed;
  const shift = subdomain.shift;
  const own = scratch.residual;
  gather(subdomain, u);
  if (magnitude) gatherScales(shape);
  assemble<I>(subdomain, magnitude !== 0, true);
  for (let k = 0, count = shape.ownedCount, owned = shape.owned, unknowns = subdomain.unknowns; k < count; k++) {
    const i = indexAt<I>(owned, k);
    const unknown = at<i32>(unknowns, i) + shift;
    const free = !at<u8>(fixed, unknown);
    put<f64>(residual, unknown, free ? at<f64>(own, i) : 0);
    if (magnitude) put<f64>(magnitude, unknown, free ? inline.always(rowMagnitude<I>(shape, i)) : 0);
  }
}

/** Copies the owned rows of J(u) into a matrix of the whole problem, whose rows have their entries in the same order. */
export function exportJacobian<I>(subdomain: Subdomain, u: usize, starts: usize, values: usize): void {
  const shape = subdomain.shape;
  gather(subdomain, u);
  assemble<I>(subdomain, true, true);
  for (let k = 0; k < shape.ownedCount; k++) {
    const i = indexAt<I>(shape.owned, k);
    const row = at<i32>(subdomain.unknowns, i) + subdomain.shift;
    const free = !at<u8>(board.fixed, row);
    for (
      let place = at<i32>(starts, row), entry = at<i32>(shape.starts, i);
      place < at<i32>(starts, row + 1);
      place++, entry++
    )
      put<f64>(values, place, free ? at<f64>(scratch.values, entry) : 0);
  }
}

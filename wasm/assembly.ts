import { at, board, clear, Group, Lane, put, record, Subdomain } from "./records";

/** A kernel that src/backends/cpu/kernel-module.ts prints. With `values` at 0 it adds to the residual alone. */
declare function elements(
  set: i32,
  pairs: i32,
  indices: usize,
  data: usize,
  state: usize,
  residual: usize,
  values: usize,
): void;

export function gather(subdomain: Subdomain, u: usize, out: usize): void {
  const unknowns = subdomain.unknowns;
  for (let i = 0, total = subdomain.shape.total; i < total; i++) put<f64>(out, i, at<f64>(u, at<i32>(unknowns, i)));
}

/** Evaluates F, and perhaps J, at the lane's state: in all of the subdomain's rows, or in those that it owns. */
export function assemble(subdomain: Subdomain, lane: Lane, jacobian: bool, ownedOnly: bool): void {
  const shape = subdomain.shape;
  clear(lane.residual, 8 * shape.size);
  if (jacobian) clear(lane.values, 8 * at<i32>(shape.starts, shape.size));
  for (let set = 0; set < board.setCount; set++) {
    const group = record<Group>(shape.groups, set);
    const pairs = ownedOnly ? group.ownedPairs : group.pairs;
    if (pairs === 0) continue;
    elements(
      set,
      pairs,
      group.indices,
      subdomain.data + group.dataOffset,
      lane.state,
      lane.residual,
      jacobian ? lane.values : 0,
    );
  }
}

/** The sum of |J_ij| times the scale of j, over the entries from `first` to `end`. */
export function rowMagnitude(values: usize, columns: usize, scales: usize, first: i32, end: i32): f64 {
  let sum = 0.0;
  for (let k = first; k < end; k++) sum += abs(at<f64>(values, k)) * at<f64>(scales, at<i32>(columns, k));
  return sum;
}

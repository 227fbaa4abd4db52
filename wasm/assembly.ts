import {
  at,
  board,
  clear,
  ElementSet,
  Group,
  indexAt,
  put,
  record,
  Shape,
  Subdomain,
  scaleAt,
  scratch,
  seenFrom,
} from "./records";

/** A kernel that src/backends/cpu/kernel-module.ts prints. With `values` at 0 it adds to the residual alone. */
declare function elements(
  set: i32,
  pairs: i32,
  indices: usize,
  data: usize,
  state: usize,
  residual: usize,
  values: usize,
  coordinates: usize,
): void;

/** By whole vectors, so it may read and write one number too many. */
function gatherCoordinates(subdomain: Subdomain): void {
  const unknowns = subdomain.unknowns;
  const bytes = (8 * board.coordinateStride) as usize;
  const all = board.coordinates + (subdomain.shift as usize) * bytes;
  for (let i = 0, total = subdomain.shape.total, out = scratch.coordinates; i < total; i++, out += bytes)
    for (let p: usize = 0, from = all + (at<i32>(unknowns, i) as usize) * bytes; p < bytes; p += 16)
      v128.store(out + p, v128.load(from + p));
}

/** Copies a subdomain's part of u into the scratch, with its coordinates. */
export function gather(subdomain: Subdomain, u: usize): void {
  const unknowns = subdomain.unknowns;
  const out = scratch.state;
  u = seenFrom<f64>(subdomain, u);
  for (let i = 0, total = subdomain.shape.total; i < total; i++) put<f64>(out, i, at<f64>(u, at<i32>(unknowns, i)));
  if (board.coordinates) gatherCoordinates(subdomain);
}

/** The shape whose scales the scratch holds, within one share of a job. */
let scaled: usize = 0;
/** The scale of all fields, if they have the same one; or else 0. */
let commonScale = 0.0;

/** To be called before each share. */
export function forgetScales(): void {
  scaled = 0;
  commonScale = at<f64>(board.scales, 0);
  for (let field = 1; field < board.fields; field++) if (at<f64>(board.scales, field) !== commonScale) commonScale = 0;
}

export function gatherScales(shape: Shape): void {
  if (scaled === changetype<usize>(shape)) return;
  scaled = changetype<usize>(shape);
  for (let i = 0, total = shape.total, fields = shape.fields, out = scratch.scales; i < total; i++)
    put<f64>(out, i, scaleAt(fields, i));
}

/** Index `place` of the first element of a pair, or of the second. */
function indexOf<I>(indices: usize, place: i32, half: i32): i32 {
  return indexAt<I>(indices, 2 * place + half);
}

function unknownAt<I>(set: ElementSet, indices: usize, slot: i32, half: i32): i32 {
  return indexOf<I>(indices, at<i32>(set.slots, 2 * slot), half) + at<i32>(set.slots, 2 * slot + 1);
}

function addTo(array: usize, index: i32, term: f64): void {
  put<f64>(array, index, at<f64>(array, index) + term);
}

/** Adds one element's Jacobian, which lies by columns in its half of `matrix`, to the subdomain's `values`. */
function scatterJacobian<I>(set: ElementSet, indices: usize, half: i32, matrix: usize, values: usize): void {
  const m = set.unknowns;
  const slots = set.slots;
  for (let row = 0; row < m; row++) {
    const corner = at<i32>(slots, 2 * row);
    const rank = at<i32>(slots, 2 * row + 1);
    const down = rank === 0 ? 0 : rank * indexOf<I>(indices, set.arity * (set.arity + 1) + corner, half);
    for (let column = 0, pairs = set.arity * (corner + 1); column < m; column++) {
      const first = indexOf<I>(indices, pairs + at<i32>(slots, 2 * column), half);
      addTo(values, first + down + at<i32>(slots, 2 * column + 1), at<f64>(matrix, 2 * (column * m + row) + half));
    }
  }
}

/** Runs a pointwise kernel on one pair of elements. */
function addPair<I>(k: i32, indices: usize, data: usize, jacobian: bool): void {
  const set = record<ElementSet>(board.sets, k);
  const m = set.unknowns;
  const state = scratch.element;
  const residual = state + 16 * m;
  const matrix = residual + 16 * m;
  for (let i = 0; i < 2 * m; i++) put<f64>(state, i, at<f64>(scratch.state, unknownAt<I>(set, indices, i >> 1, i & 1)));
  clear(residual, 16 * m * (jacobian ? m + 1 : 1));
  elements(k, 1, indices, data, state, residual, jacobian ? matrix : 0, 0);
  for (let i = 0; i < 2 * m; i++)
    addTo(scratch.residual, unknownAt<I>(set, indices, i >> 1, i & 1), at<f64>(residual, i));
  for (let half = 0; jacobian && half < 2; half++) scatterJacobian<I>(set, indices, half, matrix, scratch.values);
}

/** Evaluates F, and perhaps J, at the scratch's state: in all of the subdomain's rows, or in those that it owns. */
export function assemble<I>(subdomain: Subdomain, jacobian: bool, ownedOnly: bool): void {
  const shape = subdomain.shape;
  clear(scratch.residual, 8 * shape.size);
  if (jacobian) clear(scratch.values, 8 * at<i32>(shape.starts, shape.size));
  for (let k = 0; k < board.setCount; k++) {
    const set = record<ElementSet>(board.sets, k);
    const group = record<Group>(shape.groups, k);
    const pairs = ownedOnly ? group.ownedPairs : group.pairs;
    const data = subdomain.data + group.dataOffset;
    if (set.pointwise)
      for (let pair = 0; pair < pairs; pair++)
        addPair<I>(k, group.indices + pair * set.indexStride, data + pair * set.dataStride, jacobian);
    else if (pairs > 0)
      elements(
        k,
        pairs,
        group.indices,
        data,
        scratch.state,
        scratch.residual,
        jacobian ? scratch.values : 0,
        scratch.coordinates,
      );
  }
}

/** The sum over row i of |J_ij| times the scale of j. */
export function rowMagnitude<I>(shape: Shape, i: i32): f64 {
  const first = at<i32>(shape.starts, i);
  const end = scratch.values + 8 * at<i32>(shape.starts, i + 1);
  let value = scratch.values + 8 * first;
  if (commonScale > 0) {
    let sums = f64x2.splat(0);
    for (; value + 8 < end; value += 16) sums = f64x2.add(sums, f64x2.abs(v128.load(value)));
    const last = value < end ? abs(load<f64>(value)) : 0;
    return commonScale * (f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1) + last);
  }
  const scales = scratch.scales;
  let sum = 0.0;
  for (let column = shape.columns + first * sizeof<I>(); value < end; value += 8, column += sizeof<I>())
    sum += abs(load<f64>(value)) * at<f64>(scales, load<I>(column) as i32);
  return sum;
}

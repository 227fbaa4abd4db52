// Newton's method on one subdomain, as src/backends/reference/local-newton.ts defines it.
// Residuals are float64; only the factors are in T.
import { Option } from "../src/backends/cpu/protocol";
import { NOISE_LEVEL, ROUNDING_FLOOR } from "../src/backends/local-search";
import { assemble, gather, gatherScales, rowMagnitude } from "./assembly";
import { factor, fetch, shelve, solve } from "./factors";
import { chop, search, takeWholeStep } from "./line";
import { at, board, clear, Factors, indexAt, put, Shape, Subdomain, scratch, seenFrom } from "./records";

/** Under a tolerance no tighter than LOOSE, a step this small is taken without a look at the residual. */
const SAFE_STEP = 1e-6;
const LOOSE = 1e-4;

/** A fixed row's scale is 0. That of a row that vanishes is negative, and the row becomes the identity's. */
function scaleRows<I>(subdomain: Subdomain): void {
  const shape = subdomain.shape;
  const rowScales = subdomain.rowScales;
  const fixed = seenFrom<u8>(subdomain, board.fixed);
  let largest = 0.0;
  let vanishing = false;
  for (let i = 0, size = shape.size; i < size; i++) {
    const magnitude = inline.always(rowMagnitude<I>(shape, i));
    if (at<u8>(fixed, at<i32>(subdomain.unknowns, i))) put<f64>(rowScales, i, 0);
    else if (magnitude > 1e-290 && magnitude < Infinity) {
      put<f64>(rowScales, i, 1 / magnitude);
      if (magnitude > largest) largest = magnitude;
    } else {
      put<f64>(rowScales, i, -1);
      vanishing = true;
    }
  }
  if (!vanishing || largest === 0) return;
  for (let i = 0; i < shape.size; i++) if (at<f64>(rowScales, i) < 0) put<f64>(rowScales, i, -1 / largest);
}

/** Linearises at the state, and factors. Returns false if that needs row exchanges. */
function refactor<T extends number, I>(subdomain: Subdomain, factors: Factors): bool {
  assemble<I>(subdomain, true, false);
  scaleRows<I>(subdomain);
  return factor<T, I>(subdomain, factors);
}

/** Sets the Newton direction from the residual, and returns the residual's norm. */
function findDirection<T, I>(subdomain: Subdomain, factors: Factors): f64 {
  const size = subdomain.shape.size;
  let squares = 0.0;
  for (let i = 0, rowScales = subdomain.rowScales, residual = scratch.residual, b = scratch.b; i < size; i++) {
    const rowScale = at<f64>(rowScales, i);
    const scaled = rowScale === 0 ? 0 : abs(rowScale) * at<f64>(residual, i);
    squares += scaled * scaled;
    put<T>(b, i, -scaled as T);
  }
  solve<T, I>(subdomain.shape, factors);
  for (let i = 0, direction = scratch.direction, scales = scratch.scales, x = scratch.x; i < size; i++)
    put<f64>(direction, i, (at<T>(x, i) as f64) * at<f64>(scales, i));
  return sqrt(squares / size);
}

function isSafe(shape: Shape): bool {
  for (let i = 0, size = shape.size, direction = scratch.direction, scales = scratch.scales; i < size; i++)
    if (!(abs(at<f64>(direction, i)) <= SAFE_STEP * at<f64>(scales, i))) return false;
  return true;
}

function restart(subdomain: Subdomain, u: usize): void {
  gather(subdomain, u);
  clear(scratch.correction, 8 * subdomain.shape.size);
  for (
    let p: usize = 0, end: usize = 8 * subdomain.shape.size, start = scratch.start, state = scratch.state;
    p < end;
    p += 16
  )
    v128.store(start + p, v128.load(state + p));
}

function deliver<I>(subdomain: Subdomain, additive: bool, out: usize): void {
  const shape = subdomain.shape;
  const correction = scratch.correction;
  out = seenFrom<f64>(subdomain, out);
  if (additive)
    for (let i = 0; i < shape.size; i++) put<f64>(board.spill + subdomain.spillOffset, i, at<f64>(correction, i));
  else
    for (let k = 0, count = shape.ownedCount, owned = shape.owned, unknowns = subdomain.unknowns; k < count; k++) {
      const i = indexAt<I>(owned, k);
      put<f64>(out, at<i32>(unknowns, i), at<f64>(correction, i));
    }
}

function directionSquares(shape: Shape): f64 {
  let squares = 0.0;
  for (let i = 0, size = shape.size, direction = scratch.direction, scales = scratch.scales; i < size; i++) {
    const entry = at<f64>(direction, i) / at<f64>(scales, i);
    squares += entry * entry;
  }
  return squares;
}

/**
 * Takes a step with the last factors. Returns how long a second would be beside it (Deuflhard's contraction), which is
 * how far off they are. It is infinite or NaN if the step will not do.
 */
function chordStep<T, I>(subdomain: Subdomain, factors: Factors): f64 {
  const shape = subdomain.shape;
  assemble<I>(subdomain, false, false);
  if (findDirection<T, I>(subdomain, factors) === 0) return 0;
  if (chop(shape)) return Infinity;
  const first = directionSquares(shape);
  takeWholeStep(shape.size);
  assemble<I>(subdomain, false, false);
  const reached = findDirection<T, I>(subdomain, factors);
  return reached <= ROUNDING_FLOOR * f64.EPSILON ? 0 : sqrt(directionSquares(shape) / first);
}

/** Returns the steps taken, as in `Board.steps`. */
function iterate<T extends number, I>(
  subdomain: Subdomain,
  factors: Factors,
  reuse: bool,
  maxSteps: i32,
  tolerance: f64,
): i32 {
  const shape = subdomain.shape;
  let fall = 1.0;
  let steps = 0;
  while (true) {
    steps++;
    if (steps === 1 && reuse) assemble<I>(subdomain, false, false);
    else if (!refactor<T, I>(subdomain, factors)) return 0;
    const norm = findDirection<T, I>(subdomain, factors);
    if (!isFinite(norm)) return -steps;
    if (maxSteps === 0 || norm === 0 || (tolerance >= LOOSE && isSafe(shape))) {
      takeWholeStep(shape.size);
      return steps;
    }
    const isChopped = chop(shape);
    const reached = search<I>(subdomain, norm, isChopped);
    fall = isChopped ? 1 : fall * min(reached / norm, 4);
    const stuck = reached <= NOISE_LEVEL && reached > 0.5 * norm;
    if (fall <= tolerance || reached <= ROUNDING_FLOOR * f64.EPSILON || stuck) return steps;
    if (reached === Infinity || steps >= maxSteps) return -steps;
  }
}

/** Returns the steps taken, as in `Board.steps`. */
export function solveSubdomain<T extends number, I>(
  subdomain: Subdomain,
  factors: Factors,
  u: usize,
  out: usize,
  options: i32,
  maxSteps: i32,
  tolerance: f64,
): i32 {
  const reuse = (options & Option.Reuse) !== 0;
  const staleness = reuse ? 0 : board.staleness;
  const additive = (options & Option.Additive) !== 0;
  gatherScales(subdomain.shape);
  restart(subdomain, u);
  if (reuse || staleness > 0) fetch(factors);
  const contraction = staleness > 0 ? chordStep<T, I>(subdomain, factors) : Infinity;
  if (contraction <= staleness) {
    if (contraction > 0) takeWholeStep(subdomain.shape.size);
    deliver<I>(subdomain, additive, out);
    return 1;
  }
  // Newton's method goes on from a step that has helped, but a linearised problem is that of the start.
  const hasHelped = maxSteps > 0 && contraction < 0.5;
  if (staleness > 0 && !hasHelped) restart(subdomain, u);
  const steps = iterate<T, I>(subdomain, factors, reuse, maxSteps, hasHelped ? tolerance / contraction : tolerance);
  if (steps === 0) return 0;
  deliver<I>(subdomain, additive, out);
  const backToStart = (options & Option.AtStart) !== 0 && abs(steps) > 1;
  if (backToStart) restart(subdomain, u);
  const isDue = backToStart || ((options & Option.AtSolution) !== 0 && maxSteps > 0);
  if (isDue && !refactor<T, I>(subdomain, factors)) return 0;
  if (isDue || !reuse || abs(steps) > 1) shelve(factors);
  return steps;
}

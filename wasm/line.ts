// One subdomain's move along its Newton direction.
import { MAX_TRIALS, NOISE_LEVEL, nextStepLength } from "../src/backends/local-search";
import { assemble } from "./assembly";
import { at, board, clear, put, Shape, Subdomain, scratch } from "./records";
import { subtractOne } from "./rows";

function moveState(size: i32, t: f64): void {
  const steps = f64x2.splat(t);
  const state = scratch.state;
  const start = scratch.start;
  const correction = scratch.correction;
  const direction = scratch.direction;
  for (let p: usize = 0; p < ((8 * (size & ~1)) as usize); p += 16)
    v128.store(
      state + p,
      f64x2.add(v128.load(start + p), f64x2.add(v128.load(correction + p), f64x2.mul(steps, v128.load(direction + p)))),
    );
  const last = size - 1;
  put<f64>(state, last, at<f64>(start, last) + (at<f64>(correction, last) + t * at<f64>(direction, last)));
}

function keepStep(size: i32, t: f64): void {
  subtractOne<f64>(scratch.correction, 8 * size, f64x2.splat(-t), scratch.direction);
}

export function takeWholeStep(size: i32): void {
  moveState(size, 1);
  keepStep(size, 1);
}

/** The scaled residual's norm, and its slope along the direction. */
function measure(subdomain: Subdomain): v128 {
  const size = subdomain.shape.size;
  const rowScales = subdomain.rowScales;
  const fields = subdomain.shape.fields;
  let squares = 0.0;
  let slope = 0.0;
  for (let i = 0, residual = scratch.residual, direction = scratch.direction, slopes = board.slopes; i < size; i++) {
    const rowScale = at<f64>(rowScales, i);
    if (rowScale === 0) continue;
    const entry = at<f64>(residual, i);
    squares += rowScale * entry * (rowScale * entry);
    slope += at<f64>(slopes, at<u8>(fields, i)) * at<f64>(direction, i) * entry;
  }
  return f64x2.replace_lane(f64x2.splat(sqrt(squares / size)), 1, slope);
}

/** Cuts each entry of the direction down to its field's limit. Returns whether any was beyond it. */
export function chop(shape: Shape): bool {
  let isChopped = false;
  for (let i = 0, size = shape.size, fields = shape.fields, limits = board.stepLimits; i < size; i++) {
    const limit = at<f64>(limits, at<u8>(fields, i));
    if (limit === 0) continue;
    const entry = at<f64>(scratch.direction, i);
    if (!(abs(entry) > limit)) continue;
    put<f64>(scratch.direction, i, copysign(limit, entry));
    isChopped = true;
  }
  return isChopped;
}

/** Moves along the direction from a residual of that norm, and returns the norm there: infinite if no length will do. */
export function search<I>(subdomain: Subdomain, norm: f64, isChopped: bool): f64 {
  const size = subdomain.shape.size;
  const slope = f64x2.extract_lane(measure(subdomain), 1);
  for (let t = 1.0, trial = 0; trial < MAX_TRIALS; trial++) {
    moveState(size, t);
    assemble<I>(subdomain, false, false);
    const found = measure(subdomain);
    const reached = f64x2.extract_lane(found, 0);
    const next =
      (reached <= NOISE_LEVEL && t === 1) || (isChopped && isFinite(reached))
        ? t
        : nextStepLength(t, reached / norm, f64x2.extract_lane(found, 1) / slope);
    if (next === t) {
      keepStep(size, t);
      return reached;
    }
    t = next;
  }
  clear(scratch.direction, 8 * size);
  moveState(size, 0);
  return Infinity;
}

// One subdomain's move along its Newton direction.
import { MAX_TRIALS, NOISE_LEVEL, nextStepLength } from "../src/backends/local-search";
import { assemble } from "./assembly";
import { at, board, clear, Lane, put, Subdomain } from "./records";

function moveState(lane: Lane, size: i32, t: f64): void {
  const steps = f64x2.splat(t);
  for (
    let p: usize = 0, state = lane.state, start = lane.start, correction = lane.correction, direction = lane.direction;
    p < ((8 * (size & ~1)) as usize);
    p += 16
  )
    v128.store(
      state + p,
      f64x2.add(v128.load(start + p), f64x2.add(v128.load(correction + p), f64x2.mul(steps, v128.load(direction + p)))),
    );
  const last = size - 1;
  put<f64>(
    lane.state,
    last,
    at<f64>(lane.start, last) + (at<f64>(lane.correction, last) + t * at<f64>(lane.direction, last)),
  );
}

function keepStep(lane: Lane, size: i32, t: f64): void {
  for (let i = 0, correction = lane.correction, direction = lane.direction; i < size; i++)
    put<f64>(correction, i, at<f64>(correction, i) + t * at<f64>(direction, i));
}

export function takeWholeStep(lane: Lane, size: i32): void {
  moveState(lane, size, 1);
  keepStep(lane, size, 1);
}

/** The scaled residual's norm, and its slope along the direction. */
function measure(subdomain: Subdomain, lane: Lane): v128 {
  const size = subdomain.shape.size;
  const rowScales = subdomain.rowScales;
  const fields = subdomain.shape.fields;
  let squares = 0.0;
  let slope = 0.0;
  for (let i = 0, residual = lane.residual, direction = lane.direction, slopes = board.slopes; i < size; i++) {
    const rowScale = at<f64>(rowScales, i);
    if (rowScale === 0) continue;
    const entry = at<f64>(residual, i);
    squares += rowScale * entry * (rowScale * entry);
    slope += at<f64>(slopes, at<u8>(fields, i)) * at<f64>(direction, i) * entry;
  }
  return f64x2.replace_lane(f64x2.splat(sqrt(squares / size)), 1, slope);
}

/** Cuts each entry of the direction down to its field's limit. Returns whether any was beyond it. */
function chop(subdomain: Subdomain, lane: Lane): bool {
  let isChopped = false;
  for (let i = 0, size = subdomain.shape.size, fields = subdomain.shape.fields; i < size; i++) {
    const limit = at<f64>(board.stepLimits, at<u8>(fields, i));
    const entry = at<f64>(lane.direction, i);
    if (limit === 0 || !(abs(entry) > limit)) continue;
    put<f64>(lane.direction, i, copysign(limit, entry));
    isChopped = true;
  }
  return isChopped;
}

/** Moves along the direction, and returns the residual's norm there: infinite if no length will do. */
export function search(subdomain: Subdomain, lane: Lane): f64 {
  const size = subdomain.shape.size;
  lane.chopped = i32(chop(subdomain, lane));
  const slope = f64x2.extract_lane(measure(subdomain, lane), 1);
  for (let t = 1.0, trial = 0; trial < MAX_TRIALS; trial++) {
    moveState(lane, size, t);
    assemble(subdomain, lane, false, false);
    const found = measure(subdomain, lane);
    const reached = f64x2.extract_lane(found, 0);
    const next =
      (reached <= NOISE_LEVEL && t === 1) || (lane.chopped && isFinite(reached))
        ? t
        : nextStepLength(t, reached / lane.norm, f64x2.extract_lane(found, 1) / slope);
    if (next === t) {
      keepStep(lane, size, t);
      return reached;
    }
    t = next;
  }
  clear(lane.direction, 8 * size);
  moveState(lane, size, 0);
  return Infinity;
}

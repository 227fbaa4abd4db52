// Newton's method on a batch of subdomains, as src/backends/reference/local-newton.ts defines it.
// Residuals are float64; only the factors are in T.
import { Option } from "../src/backends/cpu/protocol";
import { NOISE_LEVEL, ROUNDING_FLOOR } from "../src/backends/local-search";
import { assemble, gather, rowMagnitude } from "./assembly";
import { emptyVector, keepHalo, laneAt, memberOf } from "./band";
import { factor, substitute } from "./factors";
import { search, takeWholeStep } from "./line";
import { at, Batch, board, clear, Lane, put, record, Scratch, Shape, Subdomain, scaleAt } from "./records";

/** Under a tolerance no tighter than LOOSE, a step this small is taken without a look at the residual. */
const SAFE_STEP = 1e-6;
const LOOSE = 1e-4;

/** A fixed row's scale is 0. That of a row that vanishes is negative, and the row becomes the identity's. */
function scaleRows(subdomain: Subdomain, lane: Lane): void {
  const shape = subdomain.shape;
  const rowScales = subdomain.rowScales;
  let largest = 0.0;
  let vanishing = false;
  for (let i = 0, size = shape.size; i < size; i++) {
    const magnitude = rowMagnitude(shape, lane.values, i);
    if (at<u8>(board.fixed, at<i32>(subdomain.unknowns, i))) put<f64>(rowScales, i, 0);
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

/** Linearises the lanes that need it, or all, and factors the batch. */
function refactor<T>(batch: Batch, scratch: Scratch, everyLane: bool): void {
  for (let k = 0; k < batch.count; k++) {
    const lane = record<Lane>(scratch.lanes, k);
    if (!everyLane && !lane.active && lane.assembled) continue;
    const subdomain = memberOf(batch, k);
    assemble(subdomain, lane, true, false);
    scaleRows(subdomain, lane);
    keepHalo<T>(subdomain, lane);
    lane.assembled = 1;
  }
  factor<T>(batch, scratch);
}

/** Sets the active lanes' norms and Newton directions, from their residuals. */
function findDirections<T>(batch: Batch, scratch: Scratch): void {
  const x = emptyVector(batch, scratch);
  for (let k = 0; k < batch.count; k++) {
    const lane = record<Lane>(scratch.lanes, k);
    if (!lane.active) continue;
    const subdomain = memberOf(batch, k);
    const size = subdomain.shape.size;
    let squares = 0.0;
    for (let i = 0, rowScales = subdomain.rowScales, residual = lane.residual; i < size; i++) {
      const rowScale = at<f64>(rowScales, i);
      if (rowScale === 0) continue;
      const scaled = abs(rowScale) * at<f64>(residual, i);
      squares += scaled * scaled;
      store<T>(laneAt<T>(x, k, i), -scaled as T);
    }
    lane.norm = sqrt(squares / size);
  }
  substitute<T>(batch, x);
  for (let k = 0; k < batch.count; k++) {
    const lane = record<Lane>(scratch.lanes, k);
    if (!lane.active) continue;
    const shape = memberOf(batch, k).shape;
    for (let i = 0, size = shape.size, direction = lane.direction, fields = shape.fields; i < size; i++)
      put<f64>(direction, i, (load<T>(laneAt<T>(x, k, i)) as f64) * scaleAt(fields, i));
  }
}

function isSafe(lane: Lane, shape: Shape): bool {
  for (let i = 0; i < shape.size; i++)
    if (!(abs(at<f64>(lane.direction, i)) <= SAFE_STEP * scaleAt(shape.fields, i))) return false;
  return true;
}

/** Takes a lane's step, and decides whether it goes on. Returns whether it is solved. */
function step(subdomain: Subdomain, lane: Lane, linear: bool, tolerance: f64): bool {
  const size = subdomain.shape.size;
  lane.active = 0;
  if (!isFinite(lane.norm)) return false;
  if (linear || lane.norm === 0 || (tolerance >= LOOSE && isSafe(lane, subdomain.shape))) {
    takeWholeStep(lane, size);
    return true;
  }
  const reached = search(subdomain, lane);
  lane.fall = lane.chopped ? 1 : lane.fall * min(reached / lane.norm, 4);
  const stuck = reached <= NOISE_LEVEL && reached > 0.5 * lane.norm;
  if (lane.fall <= tolerance || reached <= ROUNDING_FLOOR * f64.EPSILON || stuck) return true;
  lane.active = i32(reached < Infinity);
  return false;
}

function restart(subdomain: Subdomain, lane: Lane, u: usize): void {
  gather(subdomain, u, lane.state);
  for (let p: usize = 0, end: usize = 8 * subdomain.shape.size; p < end; p += 16)
    v128.store(lane.start + p, v128.load(lane.state + p));
}

function deliver(subdomain: Subdomain, lane: Lane, additive: bool, out: usize): void {
  const shape = subdomain.shape;
  if (additive)
    for (let i = 0; i < shape.size; i++) put<f64>(board.spill + subdomain.spillOffset, i, at<f64>(lane.correction, i));
  else
    for (let k = 0, count = shape.ownedCount, owned = shape.owned, unknowns = subdomain.unknowns; k < count; k++) {
      const i = at<i32>(owned, k);
      put<f64>(out, at<i32>(unknowns, i), at<f64>(lane.correction, i));
    }
}

export function solveBatch<T>(
  batch: Batch,
  scratch: Scratch,
  u: usize,
  out: usize,
  options: i32,
  maxSteps: i32,
  tolerance: f64,
): void {
  const reuse = (options & Option.Reuse) !== 0;
  for (let k = 0; k < batch.count; k++) {
    const lane = record<Lane>(scratch.lanes, k);
    restart(memberOf(batch, k), lane, u);
    clear(lane.correction, 8 * memberOf(batch, k).shape.size);
    lane.active = 1;
    lane.assembled = 0;
    lane.fall = 1;
    if (reuse) assemble(memberOf(batch, k), lane, false, false);
  }
  let steps = 0;
  for (let going = true; going && steps < max(1, maxSteps); steps++) {
    if (steps > 0 || !reuse) refactor<T>(batch, scratch, false);
    findDirections<T>(batch, scratch);
    going = false;
    for (let k = 0; k < batch.count; k++) {
      const lane = record<Lane>(scratch.lanes, k);
      if (!lane.active) continue;
      const solved = step(memberOf(batch, k), lane, maxSteps === 0, tolerance);
      put<i32>(board.steps, at<i32>(batch.members, k), solved ? steps + 1 : -(steps + 1));
      if (lane.active) going = true;
    }
  }
  const backToStart = (options & Option.AtStart) !== 0 && steps > 1;
  for (let k = 0; k < batch.count; k++) {
    const lane = record<Lane>(scratch.lanes, k);
    deliver(memberOf(batch, k), lane, (options & Option.Additive) !== 0, out);
    if (backToStart) restart(memberOf(batch, k), lane, u);
  }
  if (backToStart || ((options & Option.AtSolution) !== 0 && maxSteps > 0)) refactor<T>(batch, scratch, true);
}

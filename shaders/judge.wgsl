// Judges each subdomain's trial: shorten it, take another step, or stop.

// Residuals within this many times their rounding errors are as small as they get.
const FLOOR = 2 * ROUNDING_FLOOR;
// Up to this many times they may be noise too, and their ratios mean nothing.
const NOISY = 32 * FLOOR;
const LARGEST_RATIO = 1e15;

// As in local-search.ts.
fn nextStepLength(t: f32, valid: bool, normRatio: f32, slopeRatio: f32) -> f32 {
  if (!valid) { return 0.25 * t; }
  if (normRatio <= 1 - 0.7 * t) { return t; }
  if (slopeRatio < -0.1) { return t * clamp(1 / (1 - slopeRatio), 0.1, 0.9); }
  if (normRatio <= 1 - 1e-4 * t || (slopeRatio < 1 && normRatio <= 4)) { return t; }
  return 0.5 * t;
}

fn boundedRatio(a: f32, b: f32) -> f32 {
  return select(LARGEST_RATIO * sign(a) * sign(b), a / b, abs(a) / LARGEST_RATIO < abs(b));
}

// Readies the sums of the element kernels for a Jacobian at `share` times the correction.
fn prepareJacobian(d: Subdomain, share: f32) {
  for (var i = lane; i < d.rows; i += LANES) {
    work[at(d, TRIAL, i)] = share * work[at(d, CORRECTION, i)];
    work[at(d, TERMS, i)] = 0;
    for (var field = 0u; field < FIELDS; field++) { work[at(d, ROW_SUMS + field, i)] = 0; }
  }
  for (var k = lane; k < d.width * d.rows; k += LANES) { jacobian[d.entries + k] = 0; }
}

fn lastPhase(steps: u32) -> u32 {
  let again = parameters.jacobians == JACOBIANS_SOLUTION || (parameters.jacobians == JACOBIANS_START && steps > 1);
  return select(PHASE_DONE, PHASE_FINAL, again);
}

fn accept(d: Subdomain, before: Status, normRatio: f32, noise: f32) -> Status {
  var status = before;
  for (var i = lane; i < d.rows; i += LANES) { work[at(d, CORRECTION, i)] = work[at(d, TRIAL, i)]; }
  status.fall = select(status.fall * min(normRatio, 4), 1, status.chopped != 0);
  let reached = normRatio * status.norm;
  let stuck = reached <= NOISY * noise && normRatio > 0.5;
  status.solved = u32(status.fall <= parameters.tolerance || reached <= FLOOR * noise || stuck);
  let goesOn = status.solved == 0 && status.steps < parameters.maxSteps;
  status.phase = select(lastPhase(status.steps), PHASE_NEXT, goesOn);
  return status;
}

fn reject(d: Subdomain, before: Status, length: f32) -> Status {
  var status = before;
  status.trials++;
  status.length = length;
  if (status.phase == PHASE_STALE_TRIAL) {
    status.phase = PHASE_START;
    status.steps = 0;
  } else if (status.trials == MAX_TRIALS) {
    status.phase = lastPhase(status.steps);
  }
  propose(d, length);
  return status;
}

fn run(s: u32, d: Subdomain) {
  var status = loadStatus(s);
  if (status.phase != PHASE_TRIAL && status.phase != PHASE_STALE_TRIAL) { return; }
  // The sum of squares, the slope, and whether any row is undefined.
  var found = vec4f();
  for (var i = lane; i < d.rows; i += LANES) {
    let weight = abs(work[at(d, WEIGHT, i)]);
    if (weight == 0) { continue; }
    let residual = residualAt(d, i);
    if (isValid(residual)) {
      let ratio = boundedRatio(residual, status.norm / weight);
      found += vec4f(ratio * ratio, slopeTerm(d, i, status.size, residual), 0, 0);
    } else {
      found.z = 1;
    }
  }
  found = reduce(found);
  let valid = found.z == 0;
  let normRatio = sqrt(found.x / f32(d.rows));
  // The step is rounded too. That counts only up to the field's scale, lest a wild step excuse its own residual.
  let noise = status.noise + 0.125 * EPSILON * min(status.length * status.size, 1);
  // Where there are no slopes, the norm alone decides.
  let slopeRatio = select(boundedRatio(found.y, status.slope), 1, found.y == 0 && status.slope == 0);
  var length = nextStepLength(status.length, valid, normRatio, slopeRatio);
  if (valid && status.length == 1 && normRatio * status.norm <= NOISY * noise) { length = 1; }
  if (valid && status.chopped != 0 && status.phase == PHASE_TRIAL) { length = status.length; }
  if (length == status.length) {
    status = accept(d, status, normRatio, noise);
  } else {
    status = reject(d, status, length);
  }
  if (status.phase == PHASE_START || status.phase == PHASE_NEXT || status.phase == PHASE_FINAL) {
    prepareJacobian(d, f32(status.phase != PHASE_FINAL || parameters.jacobians != JACOBIANS_START));
  }
  storeStatus(s, status);
}

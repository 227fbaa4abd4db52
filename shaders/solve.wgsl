// Solves with the factors, for a Newton step or for the product R_i v + A_i^-1 B_i v. Each lane keeps to the same
// rows in every loop here, so only `substitute` needs barriers.

@group(0) @binding(11) var<storage> vectors: array<f32>;

fn vectorAt(d: Subdomain, i: u32) -> f32 {
  return vectors[parameters.offset + globalOf(d, i)];
}

// DIRECTION = B_i v
fn beginProduct(d: Subdomain) {
  for (var i = lane; i < 4 * blockCount(d); i += LANES) {
    var sum = 0.0;
    if (i < d.rows && (roleOf(d, i) & BORDER) != 0) {
      for (var k = 0u; k < d.width; k++) {
        let column = columnAt(d, i, k);
        if (column >= d.rows) { sum += jacobian[entryAt(d, i, k)] * vectorAt(d, column); }
      }
      let weight = work[at(d, WEIGHT, i)];
      sum = select(0, weight * sum, weight > 0);
    }
    work[at(d, DIRECTION, i)] = sum;
  }
}

fn endProduct(d: Subdomain) {
  for (var i = lane; i < d.rows; i += LANES) { work[at(d, DIRECTION, i)] += vectorAt(d, i); }
}

// A row that vanishes is weighted like the largest. The sign of its weight still marks it.
fn weighVanishingRows(d: Subdomain) {
  var largest = 0.0;
  for (var i = lane; i < d.rows; i += LANES) {
    let weight = work[at(d, WEIGHT, i)];
    if (weight > 0) { largest = max(largest, 1 / weight); }
  }
  largest = reduce(vec4f(0, 0, largest, 0)).z;
  for (var i = lane; i < d.rows; i += LANES) {
    if (work[at(d, WEIGHT, i)] < 0) { work[at(d, WEIGHT, i)] = -1 / select(1, largest, largest > 0); }
  }
}

// The rounding error to expect in row i of the weighted residual: that of its terms, and that of the correction.
fn noiseAt(d: Subdomain, i: u32) -> f32 {
  let terms = work[at(d, TERMS, i)];
  let weighted = select(0, abs(work[at(d, WEIGHT, i)]) * terms, isValid(terms));
  return EPSILON * min(weighted + abs(work[at(d, CORRECTION, i)]), LARGEST_TERM);
}

// DIRECTION = -F, weighted
fn beginStep(d: Subdomain, before: Status) -> Status {
  var status = before;
  weighVanishingRows(d);
  // The counts of undefined rows in F and in F32, then the largest residual and noise.
  var found = vec4f();
  for (var i = lane; i < 4 * blockCount(d); i += LANES) {
    let weight = abs(work[at(d, WEIGHT, i)]);
    var x = 0.0;
    if (weight > 0) {
      var residual = work[at(d, START, i)];
      if (status.steps > 0) { residual = residualAt(d, i); } else { work[at(d, BASE, i)] = work[at(d, RESIDUAL, i)]; }
      x = -weight * residual;
      found.x += f32(!isValid(residual) || !isValid(x));
      found.y += f32(!isValid(work[at(d, BASE, i)]));
      found = vec4f(found.xy, max(found.zw, vec2f(abs(x), noiseAt(d, i))));
    }
    work[at(d, DIRECTION, i)] = x;
  }
  found = reduce(found);
  // Squares are taken in units of the largest, so that they neither overflow nor vanish.
  let units = max(found.zw, vec2f(1e-35));
  var squares = vec2f();
  for (var i = lane; i < d.rows; i += LANES) {
    let x = vec2f(work[at(d, DIRECTION, i)], noiseAt(d, i)) / units;
    squares += x * x;
  }
  let norms = units * sqrt(reduce(vec4f(squares, 0, 0)).xy / f32(d.rows));
  status.norm = norms.x;
  status.noise = norms.y;
  // Where rounding u has left the formulas' domain no trial can be judged, and the step is taken on trust.
  if (found.y > 0 || found.z < 1e-35) { status.norm = 0; }
  if (found.x > 0) { status.phase = PHASE_DONE; }
  return status;
}

fn endStep(d: Subdomain, before: Status) -> Status {
  var status = before;
  let isSearched = parameters.maxSteps > 0 && status.norm != 0;
  // Whether any entry is undefined or chopped, and the largest.
  var found = vec4f();
  for (var i = lane; i < d.rows; i += LANES) {
    let x = work[at(d, DIRECTION, i)];
    let limit = select(0, fields[fieldOf(d, i)].stepLimit, isSearched);
    if (!isValid(x)) {
      found.x = 1;
    } else if (limit > 0 && abs(x) > limit) {
      work[at(d, DIRECTION, i)] = sign(x) * limit;
      found = vec4f(found.x, 1, max(found.z, limit), 0);
    } else {
      found.z = max(found.z, abs(x));
    }
  }
  found = reduce(found);
  status.chopped = u32(found.y > 0);
  status.steps++;
  status.phase = PHASE_DONE;
  if (found.x > 0) { return status; }
  if (!isSearched) {
    for (var i = lane; i < d.rows; i += LANES) { work[at(d, CORRECTION, i)] += work[at(d, DIRECTION, i)]; }
    status.solved = 1;
    return status;
  }
  status.size = max(found.z, 1e-35);
  var slope = 0.0;
  for (var i = lane; i < d.rows; i += LANES) {
    if (work[at(d, WEIGHT, i)] != 0) { slope += slopeTerm(d, i, status.size, residualAt(d, i)); }
  }
  status.slope = reduce(vec4f(slope, 0, 0, 0)).x;
  status.length = 1;
  status.trials = 0;
  status.phase = select(PHASE_TRIAL, PHASE_STALE_TRIAL, before.phase == PHASE_REUSE);
  propose(d, 1);
  return status;
}

fn run(s: u32, d: Subdomain) {
  var status = loadStatus(s);
  let isProduct = parameters.stage == STAGE_PRODUCT;
  let steps = 2 * blockCount(d);
  if (parameters.begin >= steps || (!isProduct && status.phase > PHASE_NEXT)) { return; }
  if (parameters.begin == 0) {
    if (isProduct) { beginProduct(d); } else { status = beginStep(d, status); }
  }
  substitute(d);
  if (parameters.end >= steps) {
    if (isProduct) { endProduct(d); } else if (status.phase != PHASE_DONE) { status = endStep(d, status); }
  }
  if (!isProduct) { storeStatus(s, status); }
}

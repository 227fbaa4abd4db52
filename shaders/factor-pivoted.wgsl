// Band LU with threshold partial pivoting, as src/linalg/band-lu.ts defines it. A lane takes whole rows. The rows' sums
// serve only to copy a row, so their section then holds the row that each step took its pivot from.

// The diagonal stays the pivot unless another entry is this many times as large.
const THRESHOLD = 10.0;

fn choosePivot(d: Subdomain, k: u32) -> u32 {
  var best = k;
  var largest = THRESHOLD * abs(loadRow(d, k, k / 4)[k % 4]);
  for (var row = k + 1; row < 4 * bandEnd(d, k / 4); row++) {
    let size = abs(loadRow(d, row, k / 4)[k % 4]);
    if (size > largest) {
      best = row;
      largest = size;
    }
  }
  return best;
}

fn columnsOf(j: u32) -> vec4u {
  return 4 * j + vec4u(0, 1, 2, 3);
}

fn eliminate(d: Subdomain, k: u32) {
  let best = choosePivot(d, k);
  let end = upperEnd(d, k / 4);
  synchronize();
  for (var j = k / 4 + lane; j < select(0, end, best != k); j += LANES) {
    let top = loadRow(d, k, j);
    let other = loadRow(d, best, j);
    storeRow(d, k, j, select(top, other, columnsOf(j) >= vec4u(k)));
    storeRow(d, best, j, select(other, top, columnsOf(j) >= vec4u(k)));
  }
  if (lane == 0) { work[at(d, ROW_SUMS, k)] = f32(best - k); }
  synchronize();
  let pivot = usablePivot(loadRow(d, k, k / 4)[k % 4]);
  for (var row = k + 1 + lane; row < 4 * bandEnd(d, k / 4); row += LANES) {
    let multiplier = loadRow(d, row, k / 4)[k % 4] / pivot;
    for (var j = k / 4; j < select(0, end, multiplier != 0); j++) {
      let reduced = loadRow(d, row, j) - multiplier * select(vec4f(), loadRow(d, k, j), columnsOf(j) > vec4u(k));
      storeRow(d, row, j, select(reduced, vec4f(multiplier), columnsOf(j) == vec4u(k)));
    }
  }
  synchronize();
}

fn run(s: u32, d: Subdomain) {
  if (!wantsJacobian(loadStatus(s).phase)) { return; }
  for (var block = parameters.begin; block < min(parameters.end, blockCount(d)); block++) {
    copyAhead(d, block);
    for (var k = 4 * block; k < 4 * block + 4; k++) { eliminate(d, k); }
  }
}

// Band LU with threshold partial pivoting, as src/linalg/band-lu.ts defines it, but a block column at a time (as
// LAPACK's gbtrf). Its four exchanges apply to all of that block column of L. The rest of the band is then updated once,
// in pieces of a block, and only as far as rows from below have filled it.

// The diagonal stays the pivot unless another entry is this many times as large.
const THRESHOLD = 10.0;

fn choosePivot(d: Subdomain, k: u32) -> u32 {
  var best = k;
  var largest = THRESHOLD * abs(band[blockAt(d, 0, k / 4) + k][k % 4]);
  for (var row = k + 1; row < 4 * bandEnd(d, k / 4); row++) {
    let size = abs(band[blockAt(d, 0, k / 4) + row][k % 4]);
    if (size > largest) {
      best = row;
      largest = size;
    }
  }
  return best;
}

fn exchange(d: Subdomain, a: u32, b: u32, j: u32) {
  if (a == b) { return; }
  let first = loadRow(d, a, j);
  storeRow(d, a, j, loadRow(d, b, j));
  storeRow(d, b, j, first);
}

// Factors block column k alone, and returns its pivots' rows.
fn factorPanel(d: Subdomain, k: u32) -> vec4u {
  var rows = vec4u();
  for (var c = 0u; c < 4; c++) {
    let best = choosePivot(d, 4 * k + c);
    let isColumn = vec4u(0, 1, 2, 3) == vec4u(c);
    rows = select(rows, vec4u(best), isColumn);
    synchronize();
    if (lane == 0) { exchange(d, 4 * k + c, best, k); }
    synchronize();
    let top = loadRow(d, 4 * k + c, k);
    let pivot = usablePivot(top[c]);
    let rest = select(vec4f(), top, vec4u(0, 1, 2, 3) > vec4u(c));
    for (var row = 4 * k + c + 1 + lane; row < 4 * bandEnd(d, k); row += LANES) {
      let entries = loadRow(d, row, k);
      let multiplier = entries[c] / pivot;
      storeRow(d, row, k, select(entries - multiplier * rest, vec4f(multiplier), isColumn));
    }
    synchronize();
  }
  return rows;
}

fn eliminate(d: Subdomain, k: u32) {
  let rows = factorPanel(d, k);
  var end = bandEnd(d, max(max(rows.x, rows.y), max(rows.z, rows.w)) / 4);
  if (k > 0) { end = max(end, filledEnd(d, k - 1)); }
  if (lane == 0) { storePivots(d, k, rows, end); }
  let lower = loadBlock(d, k, k);
  for (var j = k + 1 + lane; j < end; j += LANES) {
    for (var c = 0u; c < 4; c++) { exchange(d, 4 * k + c, rows[c], j); }
    var block = loadBlock(d, k, j);
    block[1] -= lower[1].x * block[0];
    block[2] -= lower[2].x * block[0] + lower[2].y * block[1];
    block[3] -= lower[3].x * block[0] + lower[3].y * block[1] + lower[3].z * block[2];
    storeBlock(d, k, j, block);
  }
  synchronize();
  for (var p = PIECES + lane; p < PIECES * (bandEnd(d, k) - k); p += LANES) {
    let i = k + p / PIECES;
    let multipliers = loadPiece(d, i, k, p % PIECES);
    for (var j = k + 1; j < select(0, end, any(magnitudes(multipliers) != vec4f())); j++) {
      storePiece(d, i, j, p % PIECES, loadPiece(d, i, j, p % PIECES) - loadBlock(d, k, j) * multipliers);
    }
  }
  synchronize();
}

fn run(s: u32, d: Subdomain) {
  if (!wantsJacobian(loadStatus(s).phase)) { return; }
  for (var k = parameters.begin; k < min(parameters.end, blockCount(d)); k++) {
    copyAhead(d, k);
    eliminate(d, k);
  }
}

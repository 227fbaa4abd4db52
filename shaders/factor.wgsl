// Block LU in Crout's order, which writes each block once. The work is dealt out in pieces of a block.
//
// With one field, each pivot is found as its row's sum less the other entries (Grassmann, Taksar and Heyman). The sums
// come from the element kernels free of cancellation, so a region that conducts 1e9 times better than its surroundings
// keeps the weak coupling that float32 would round off its diagonal.

const BY_ROW_SUMS = FIELDS == 1;
// A pivot below this, in a row of magnitude 1, is nothing.
const NEGLIGIBLE = 1e-15;
const STAND_IN = 3e-4;
const ONES = vec4f(1);
const IDENTITY = mat4x4f(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1);
// The block rows that the team copies into the band at once.
const COPIED = (LANES + 3) / 4;

// Copies a row into the band, divided by its magnitude. Its weight is 0 if it is fixed, and negative if it vanishes or
// is undefined; such a row becomes the identity's. The row's sum within the band goes to DIRECTION.
fn copyRow(d: Subdomain, row: u32) {
  let i = row / 4;
  for (var j = bandStart(d, i); j < bandEnd(d, i); j++) { band[blockAt(d, i, j) + row % 4] = vec4f(); }
  var weight = 0.0;
  var diagonal = 1.0;
  var sum = 1.0;
  if (row < d.rows && (table[d.first + row] & FIXED) == 0) {
    var own = select(0, work[at(d, ROW_SUM, row)], BY_ROW_SUMS);
    var inside = own;
    var magnitude = 0.0;
    for (var k = 0u; k < d.width; k++) {
      let column = columnAt(d, row, k);
      let value = jacobian[entryAt(d, row, k)];
      if (column != row) { magnitude += abs(value); }
      if (BY_ROW_SUMS) { own -= select(value, 0, column == row); } else { own += select(0, value, column == row); }
      if (column >= d.rows) { inside -= value; }
    }
    magnitude += abs(own);
    weight = -1;
    if (isValid(magnitude) && magnitude > 1e-35) {
      weight = 1 / magnitude;
      diagonal = weight * own;
      sum = weight * inside;
      for (var k = 0u; k < d.width; k++) {
        let column = columnAt(d, row, k);
        if (column < d.rows) {
          band[blockAt(d, i, column / 4) + row % 4][column % 4] = weight * jacobian[entryAt(d, row, k)];
        }
      }
    }
  }
  band[blockAt(d, i, i) + row % 4][row % 4] = diagonal;
  work[at(d, WEIGHT, row)] = weight;
  work[at(d, DIRECTION, row)] = sum;
}

fn outer(column: vec4f, row: vec4f) -> mat4x4f {
  return mat4x4f(column.x * row, column.y * row, column.z * row, column.w * row);
}

// Gauss-Jordan elimination with threshold pivoting. Rows and columns are picked by unit vectors, not by index.
fn invert(block: mat4x4f, rowSums: vec4f) -> mat4x4f {
  var left = block;
  var right = IDENTITY;
  var sums = rowSums;
  var order = mat4x4f();
  var unused = ONES;
  var column = IDENTITY[0];
  for (var c = 0; c < 4; c++) {
    let entries = column * left;
    let merit = select(-ONES, abs(entries) * (ONES + 9 * column), unused > vec4f());
    let front = select(IDENTITY[0], IDENTITY[1], merit.y > merit.x);
    let back = select(IDENTITY[2], IDENTITY[3], merit.w > merit.z);
    let row = select(front, back, max(merit.z, merit.w) > max(merit.x, merit.y));
    let others = (left * row) * (ONES - column);
    var pivot = select(dot(entries, row), dot(sums, row) - dot(others, ONES), BY_ROW_SUMS);
    if (abs(pivot) < NEGLIGIBLE) { pivot = STAND_IN; }
    let multipliers = entries * (ONES - row) / pivot;
    left -= outer(multipliers, others);
    left -= outer(entries, column);
    right -= outer(multipliers, right * row);
    sums -= multipliers * dot(sums, row);
    order += outer(column, row / pivot);
    unused -= row;
    column = column.wxyz;
  }
  return right * order;
}

// A piece of block (i, j), less what the earlier steps take from it.
fn reduced(d: Subdomain, i: u32, j: u32, part: u32) -> Piece {
  var piece = loadPiece(d, i, j, part);
  for (var m = bandStart(d, max(i, j)); m < min(i, j); m++) {
    piece -= activeBlock(d, m, j) * activePiece(d, i, m, part);
  }
  return piece;
}

fn eliminate(d: Subdomain, k: u32) {
  let pieces = PIECES * (bandEnd(d, k) - k);
  for (var p = lane; p < pieces; p += LANES) {
    let j = k + p / PIECES;
    storePiece(d, k, j, p % PIECES, reduced(d, k, j, p % PIECES));
  }
  synchronize();
  var rowSums = vec4f();
  var blockSums = vec4f();
  if (BY_ROW_SUMS) {
    rowSums = loadFour(d, DIRECTION, k);
    for (var m = bandStart(d, k); m < k; m++) { rowSums -= loadFour(d, DIRECTION, m) * activeBlock(d, k, m); }
    blockSums = rowSums;
    for (var j = k + 1; j < bandEnd(d, k); j++) { blockSums -= ONES * activeBlock(d, k, j); }
  }
  let inverse = invert(activeBlock(d, k, k), blockSums);
  for (var p = PIECES + lane; p < pieces; p += LANES) {
    let i = k + p / PIECES;
    storePiece(d, i, k, p % PIECES, inverse * reduced(d, i, k, p % PIECES));
  }
  synchronize();
  if (lane == 0) {
    storeBlock(d, k, k, inverse);
    storeFour(d, DIRECTION, k, rowSums);
  }
}

fn run(s: u32, d: Subdomain) {
  if (!wantsJacobian(loadStatus(s).phase)) { return; }
  for (var k = parameters.begin; k < min(parameters.end, blockCount(d)); k++) {
    if (k % COPIED == 0) {
      let end = 4 * min(k + d.reach + COPIED, blockCount(d));
      for (var row = select(4 * (k + d.reach), 0, k == 0) + lane; row < end; row += LANES) { copyRow(d, row); }
      synchronize();
    }
    eliminate(d, k);
  }
}

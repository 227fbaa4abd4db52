// Block LU in Crout's order, which writes each block once. The work is dealt out in pieces of a block.
//
// Each pivot is found as its row's sum over one field less the other entries of that field (after Grassmann, Taksar and
// Heyman). The sums come from the element kernels free of cancellation, and are eliminated like right-hand sides. So a
// region that conducts 1e9 times better than its surroundings keeps the weak coupling that float32 would round off.

// A pivot below this, in a row of magnitude 1, is nothing.
const NEGLIGIBLE = 1e-15;
const STAND_IN = 3e-4;
const ONES = vec4f(1);
const IDENTITY = mat4x4f(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1);
// The block rows that the team copies into the band at once.
const COPIED = (LANES + 3) / 4;

// The sum of a row's magnitudes. Its entries at its own node are not stored: they are what its sums leave.
fn magnitudeOf(d: Subdomain, row: u32) -> f32 {
  var magnitude = 0.0;
  for (var field = 0u; field < FIELDS; field++) {
    var own = work[at(d, ROW_SUMS + field, row)];
    for (var k = field; k < d.width; k += FIELDS) {
      let value = select(jacobian[entryAt(d, row, k)], 0, columnAt(d, row, k) / FIELDS == row / FIELDS);
      magnitude += abs(value);
      own -= value;
    }
    magnitude += abs(own);
  }
  return magnitude;
}

fn storeEntry(d: Subdomain, row: u32, column: u32, value: f32) {
  band[blockAt(d, row / 4, column / 4) + row % 4][column % 4] = value;
}

// Copies one field's part of a weighted row into the band, and leaves its sum within the band in ROW_SUMS.
fn copyField(d: Subdomain, row: u32, field: u32, weight: f32) {
  var own = weight * work[at(d, ROW_SUMS + field, row)];
  var inside = own;
  for (var k = field; k < d.width; k += FIELDS) {
    let column = columnAt(d, row, k);
    if (column / FIELDS == row / FIELDS) { continue; }
    let value = weight * jacobian[entryAt(d, row, k)];
    own -= value;
    if (column < d.rows) { storeEntry(d, row, column, value); } else { inside -= value; }
  }
  storeEntry(d, row, row - row % FIELDS + field, own);
  work[at(d, ROW_SUMS + field, row)] = inside;
}

// A row's weight is 0 if it is fixed, and negative if it vanishes or is undefined. Such a row becomes the identity's.
fn copyRow(d: Subdomain, row: u32) {
  let i = row / 4;
  for (var j = bandStart(d, i); j < bandEnd(d, i); j++) { band[blockAt(d, i, j) + row % 4] = vec4f(); }
  var weight = 0.0;
  if (row < d.rows && (table[d.first + row] & FIXED) == 0) {
    let magnitude = magnitudeOf(d, row);
    weight = select(-1, 1 / magnitude, isValid(magnitude) && magnitude > 1e-35);
  }
  work[at(d, WEIGHT, row)] = weight;
  if (weight <= 0) { storeEntry(d, row, row, 1); }
  for (var field = 0u; field < FIELDS; field++) {
    if (weight > 0) {
      copyField(d, row, field, weight);
    } else {
      work[at(d, ROW_SUMS + field, row)] = f32(field == row % FIELDS);
    }
  }
}

fn fieldsOf(k: u32) -> vec4u {
  return (4 * k + vec4u(0, 1, 2, 3)) % FIELDS;
}

// 1 where an unknown of block j and one of block k are of the same field.
fn sameField(j: u32, k: u32) -> mat4x4f {
  let rows = fieldsOf(j);
  let columns = fieldsOf(k);
  return mat4x4f(vec4f(rows.xxxx == columns), vec4f(rows.yyyy == columns), vec4f(rows.zzzz == columns),
    vec4f(rows.wwww == columns));
}

// For each entry of diagonal block k, the sum within that block of its row's entries of its field.
fn blockSums(d: Subdomain, k: u32) -> mat4x4f {
  let sections = ROW_SUMS + fieldsOf(k);
  var sums = transpose(mat4x4f(loadFour(d, sections.x, k), loadFour(d, sections.y, k), loadFour(d, sections.z, k),
    loadFour(d, sections.w, k)));
  for (var j = k + 1; j < bandEnd(d, k); j++) { sums -= sameField(j, k) * activeBlock(d, k, j); }
  return sums;
}

fn outer(column: vec4f, row: vec4f) -> mat4x4f {
  return mat4x4f(column.x * row, column.y * row, column.z * row, column.w * row);
}

// Gauss-Jordan elimination with threshold pivoting. Rows and columns are picked by unit vectors, not by index.
fn invert(block: mat4x4f, rowSums: mat4x4f, alike: mat4x4f) -> mat4x4f {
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
    var pivot = dot(sums * row, column) - dot(others, alike * column);
    if (abs(pivot) < NEGLIGIBLE) { pivot = STAND_IN; }
    let multipliers = entries * (ONES - row) / pivot;
    left -= outer(multipliers, others);
    left -= outer(entries, column);
    right -= outer(multipliers, right * row);
    sums -= outer(multipliers, sums * row);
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
  // The last lanes are the idle ones.
  for (var field = LANES - 1 - lane; field < FIELDS; field += LANES) {
    var sums = loadFour(d, ROW_SUMS + field, k);
    for (var m = bandStart(d, k); m < k; m++) { sums -= loadFour(d, ROW_SUMS + field, m) * activeBlock(d, k, m); }
    storeFour(d, ROW_SUMS + field, k, sums);
  }
  synchronize();
  let inverse = invert(activeBlock(d, k, k), blockSums(d, k), sameField(k, k));
  for (var p = PIECES + lane; p < pieces; p += LANES) {
    let i = k + p / PIECES;
    storePiece(d, i, k, p % PIECES, inverse * reduced(d, i, k, p % PIECES));
  }
  synchronize();
  if (lane == 0) { storeBlock(d, k, k, inverse); }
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

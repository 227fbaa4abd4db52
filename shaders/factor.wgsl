// Block LU in Crout's order, which writes each block once. L has a unit diagonal, and the diagonal blocks hold the
// inverses of U's. The work is dealt out in pieces of a block. Rows are exchanged within a block only; where that does
// not suffice, the status says so, and factor-pivoted.wgsl takes over.
//
// Each pivot is found as its row's sum over one field less the other entries of that field (after Grassmann, Taksar and
// Heyman). The sums come from the element kernels free of cancellation, and are eliminated like right-hand sides. So a
// region that conducts 1e9 times better than its surroundings keeps the weak coupling that float32 would round off.

// The growth of U that leaves five digits.
const MOST_GROWTH = 100.0;
const ONES = vec4f(1);
const IDENTITY = mat4x4f(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1);

// The largest entry of U that this lane has seen, and whether it has lost a pivot.
var<private> growth: f32;
var<private> lostPivot: bool;

fn fieldsOf(d: Subdomain, k: u32) -> vec4u {
  return vec4u(fieldOf(d, 4 * k), fieldOf(d, 4 * k + 1), fieldOf(d, 4 * k + 2), fieldOf(d, 4 * k + 3));
}

// 1 where an unknown of block j and one of block k are of the same field.
fn sameField(d: Subdomain, j: u32, k: u32) -> mat4x4f {
  let rows = fieldsOf(d, j);
  let columns = fieldsOf(d, k);
  return mat4x4f(vec4f(rows.xxxx == columns), vec4f(rows.yyyy == columns), vec4f(rows.zzzz == columns),
    vec4f(rows.wwww == columns));
}

// For each entry of diagonal block k, the sum within that block of its row's entries of its field.
fn blockSums(d: Subdomain, k: u32) -> mat4x4f {
  let sections = ROW_SUMS + fieldsOf(d, k);
  var sums = transpose(mat4x4f(loadFour(d, sections.x, k), loadFour(d, sections.y, k), loadFour(d, sections.z, k),
    loadFour(d, sections.w, k)));
  for (var j = k + 1; j < bandEnd(d, k); j++) { sums -= sameField(d, j, k) * activeBlock(d, k, j); }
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
    let found = dot(sums * row, column) - dot(others, alike * column);
    let pivot = usablePivot(found);
    lostPivot |= pivot != found;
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
    let piece = reduced(d, k, j, p % PIECES);
    let sizes = magnitudes(piece);
    growth = max(growth, max(max(sizes.x, sizes.y), max(sizes.z, sizes.w)));
    storePiece(d, k, j, p % PIECES, piece);
  }
  // The last lanes are the idle ones.
  for (var field = LANES - 1 - lane; field < FIELDS; field += LANES) {
    var sums = loadFour(d, ROW_SUMS + field, k);
    for (var m = bandStart(d, k); m < k; m++) { sums -= loadFour(d, ROW_SUMS + field, m) * activeBlock(d, k, m); }
    storeFour(d, ROW_SUMS + field, k, sums);
  }
  synchronize();
  let inverse = invert(activeBlock(d, k, k), blockSums(d, k), sameField(d, k, k));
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
    copyAhead(d, k);
    eliminate(d, k);
    // A pivot that is lost in the last block has no row left to exchange with: the matrix is singular.
    if (lostPivot && k + 1 < blockCount(d)) { growth = 2 * MOST_GROWTH; }
  }
  if (reduce(vec4f(0, 0, growth, 0)).z > MOST_GROWTH && lane == 0) { statuses[s].unstable = 1; }
}

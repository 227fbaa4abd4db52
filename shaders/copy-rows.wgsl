// Copies the Jacobian into the band, a few rows ahead of the elimination, each row divided by its magnitude.

// The block rows that the team copies at once.
const COPIED = (LANES + 3) / 4;

// A row's diagonal entry is not stored: it is what the other entries of its field leave of their sum. Returns that
// entry, and the sum of the row's magnitudes.
fn measureRow(d: Subdomain, row: u32) -> vec2f {
  let field = fieldOf(d, row);
  var diagonal = work[at(d, ROW_SUMS + field, row)];
  var magnitude = 0.0;
  for (var k = 0u; k < d.width; k++) {
    let column = columnAt(d, row, k);
    let value = select(jacobian[entryAt(d, row, k)], 0, column == row);
    magnitude += abs(value);
    diagonal -= select(0, value, fieldOf(d, column) == field);
  }
  return vec2f(diagonal, magnitude + abs(diagonal));
}

fn storeEntry(d: Subdomain, row: u32, column: u32, value: f32) {
  band[blockAt(d, row / 4, column / 4) + row % 4][column % 4] = value;
}

// A row's weight is 0 if it is fixed, and negative if it vanishes or is undefined. Such a row becomes the identity's.
// ROW_SUMS is left with the row's sums within the band.
fn copyRow(d: Subdomain, row: u32) {
  for (var j = bandStart(d, row / 4); j < upperEnd(d, row / 4); j++) { storeRow(d, row, j, vec4f()); }
  var weight = 0.0;
  var found = vec2f();
  if (work[at(d, WEIGHT, row)] != 0) {
    found = measureRow(d, row);
    weight = select(-1, 1 / found.y, isValid(found.y) && found.y > 1e-35);
  }
  work[at(d, WEIGHT, row)] = weight;
  storeEntry(d, row, row, select(1, weight * found.x, weight > 0));
  for (var field = 0u; field < FIELDS; field++) {
    let p = at(d, ROW_SUMS + field, row);
    work[p] = select(f32(field == fieldOf(d, row)), weight * work[p], weight > 0);
  }
  for (var k = 0u; k < select(0, d.width, weight > 0); k++) {
    let column = columnAt(d, row, k);
    let value = weight * jacobian[entryAt(d, row, k)];
    if (column >= d.rows) {
      work[at(d, ROW_SUMS + fieldOf(d, column), row)] -= value;
    } else if (column != row) {
      storeEntry(d, row, column, value);
    }
  }
}

// Has the rows ready that step k reaches.
fn copyAhead(d: Subdomain, k: u32) {
  if (k % COPIED != 0) { return; }
  let end = 4 * min(k + d.reach + COPIED, blockCount(d));
  for (var row = select(4 * (k + d.reach), 0, k == 0) + lane; row < end; row += LANES) { copyRow(d, row); }
  synchronize();
}

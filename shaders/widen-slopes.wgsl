// Makes the rows of J(u) that a subdomain owns from its float32 Jacobian. A row's sum over each field is known free of
// cancellation, and one entry takes up what rounding has left of it: the diagonal, or the largest of another field. So
// J maps a constant as it would in float64, at any contrast.

@group(0) @binding(10) var<storage, read_write> slopes: array<Float64>;

fn slopeOf(value: f32, rowField: u32, columnField: u32) -> TwoFloat {
  let unit = fields[rowField].row - fields[columnField].scale;
  return choose(isValid(value), widen(value, unit), UNDEFINED);
}

fn visit(s: u32, d: Subdomain, place: u32) {
  if (place >= d.owned) { return; }
  let row = ownedRow(d, place);
  if (work[at(d, WEIGHT, row)] == 0) { return; }
  let own = fieldOf(d, row);
  // Per field: the sum so far, and the entry that is to make it right, with its merit.
  var sums: array<TwoFloat, FIELDS>;
  var chosen: array<u32, FIELDS>;
  var merits: array<f32, FIELDS>;
  for (var field = 0u; field < FIELDS; field++) { sums[field] = ZERO; }
  for (var k = 0u; k < d.width; k++) {
    let column = columnAt(d, row, k);
    let field = fieldOf(d, column);
    let value = jacobian[entryAt(d, row, k)];
    let slope = slopeOf(value, own, field);
    slopes[d.slopes + k * d.owned + place] = pack(slope);
    sums[field] = addTwo(sums[field], slope);
    let merit = select(select(0, abs(value), isValid(value)), INVALID, column == row);
    if (merit > merits[field]) {
      merits[field] = merit;
      chosen[field] = k;
    }
  }
  for (var field = 0u; field < FIELDS; field++) {
    let entry = d.slopes + chosen[field] * d.owned + place;
    let defect = subTwo(slopeOf(work[at(d, ROW_SUMS + field, row)], own, field), sums[field]);
    if (merits[field] > 0) { slopes[entry] = pack(addTwo(unpack(slopes[entry]), defect)); }
  }
}

// Readies each subdomain for a solve from the state u, whose residual is known: an invocation to a local unknown.

@group(0) @binding(10) var<storage> state: array<Float64>;
@group(0) @binding(11) var<storage> residual: array<Float64>;

fn visit(s: u32, d: Subdomain, i: u32) {
  let reuses = parameters.stage == PHASE_REUSE;
  if (i == 0) { statuses[s] = Status(parameters.stage, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0); }
  if (i >= d.unknowns) { return; }
  let unknown = globalOf(d, i);
  let field = fields[fieldOf(d, i)];
  let parts = narrowParts(unpack(state[unknown]), field.scale);
  work[stateAt(d, i)] = parts.x;
  work[stateAt(d, i) + d.unknowns] = parts.y;
  if (i >= room(d)) { return; }
  work[at(d, START, i)] = narrow(residual[unknown], field.row);
  for (var section = CORRECTION; section < select(SECTIONS, TERMS, reuses); section++) { work[at(d, section, i)] = 0; }
  if (reuses) { return; }
  work[at(d, WEIGHT, i)] = f32(i < d.rows && !isFixed(unknown));
  for (var k = 0u; k < select(0, d.width, i < d.rows); k++) { jacobian[entryAt(d, i, k)] = 0; }
}

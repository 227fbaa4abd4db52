// Adds one element set's terms, in float32, to each subdomain's sums. local/element-kernel.ts prints `addElement`.

@group(0) @binding(5) var<storage> elements: array<u32>;
// The kernel's tables, in TABLE_WORDS numbers, come first.
@group(0) @binding(6) var<storage> data: array<Float64>;

// An unknown: u in two parts, and the correction.
struct Unknown {
  high: f32,
  low: f32,
  correction: f32,
}

fn loadUnknown(d: Subdomain, i: u32) -> Unknown {
  let correction = select(0, work[at(d, TRIAL, i)], i < d.rows);
  return Unknown(work[stateAt(d, i)], work[stateAt(d, i) + d.unknowns], correction);
}

fn valueOf(a: Unknown) -> f32 {
  return a.high + sealed(a.low + a.correction);
}

// a * p - b * q for powers of two p and q, with the large parts cancelled before anything is rounded.
fn difference(a: Unknown, p: f32, b: Unknown, q: f32) -> f32 {
  let ofState = sealed(sealed(a.high * p - b.high * q) + sealed(a.low * p - b.low * q));
  return ofState + sealed(a.correction * p - b.correction * q);
}

fn elementData(place: u32, column: u32, exponent: f32) -> f32 {
  return narrow(data[place + column * parameters.table.dataLength], i32(exponent));
}

fn tableEntry(index: u32) -> f32 {
  return narrow(data[index], 0);
}

fn term(x: f32, undefined: bool) -> f32 {
  return select(x, INVALID, undefined | !below(x, LARGEST_TERM));
}

fn run(s: u32, d: Subdomain) {
  let phase = loadStatus(s).phase;
  let withJacobian = wantsJacobian(phase);
  let withResidual = (parameters.stage == STAGE_STEP && (phase == PHASE_START || phase == PHASE_REUSE))
    || (parameters.stage == STAGE_TRIAL && (phase == PHASE_TRIAL || phase == PHASE_STALE_TRIAL));
  if (!withJacobian && !withResidual) { return; }
  let stretch = stretchOf(s);
  let end = min(stretch.end, stretch.first + parameters.end);
  for (var wave = stretch.first + parameters.begin; wave < end; wave += LANES) {
    let e = wave + lane;
    if (LANES == 1 || elementWord(e, 0) != NO_ELEMENT) {
      addElement(d, e, dataPlace(stretch, e), withResidual, withJacobian);
    }
    synchronize();
  }
}

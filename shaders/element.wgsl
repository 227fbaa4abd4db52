// Adds one element set's terms to each subdomain's sums. element-kernel.ts prints `addElement`. Elements come in waves
// of LANES that share no row, so the sums need no atomics and their order is fixed.

// Where each subdomain's elements start; then, a column each, their corners' first unknowns and their places within the
// rows.
@group(0) @binding(5) var<storage> elements: array<u32>;
// The kernel's tables, in TABLE_WORDS numbers, and then the elements' data.
@group(0) @binding(6) var<storage> data: array<f32>;

// An unknown: u in two parts, and the correction.
struct Unknown {
  high: f32,
  low: f32,
  correction: f32,
}

fn loadUnknown(d: Subdomain, i: u32) -> Unknown {
  return Unknown(work[at(d, HIGH, i)], work[at(d, LOW, i)], work[at(d, TRIAL, i)]);
}

fn valueOf(a: Unknown) -> f32 {
  return a.high + sealed(a.low + a.correction);
}

// a * p - b * q for powers of two p and q, with the large parts cancelled before anything is rounded.
fn difference(a: Unknown, p: f32, b: Unknown, q: f32) -> f32 {
  let ofState = sealed(sealed(a.high * p - b.high * q) + sealed(a.low * p - b.low * q));
  return ofState + sealed(a.correction * p - b.correction * q);
}

fn elementWord(e: u32, column: u32) -> u32 {
  return elements[parameters.count + 1 + column * parameters.offset + e];
}

fn elementData(e: u32, column: u32) -> f32 {
  return data[TABLE_WORDS + column * parameters.offset + e];
}

fn placeIn(word: u32, bit: u32) -> u32 {
  return (word >> (bit & 31)) & ((1u << PLACE_BITS) - 1);
}

// Where the unknowns of one corner begin in the rows of another.
fn placeOf(e: u32, rowCorner: u32, columnCorner: u32) -> u32 {
  let bit = (rowCorner * ARITY + columnCorner) * PLACE_BITS;
  return placeIn(elementWord(e, ARITY + bit / 32), bit);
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
  let end = min(elements[s + 1], elements[s] + parameters.end);
  for (var wave = elements[s] + parameters.begin; wave < end; wave += LANES) {
    if (LANES == 1 || elementWord(wave + lane, 0) != NO_ELEMENT) {
      addElement(d, wave + lane, withResidual, withJacobian);
    }
    synchronize();
  }
}

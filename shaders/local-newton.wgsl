// What the kernels of the local solves share. local/protocol.ts explains the upper-case names.

struct Parameters {
  zero: u32,
  firstSubdomain: u32,
  endSubdomain: u32,
  chunks: u32,
  table: ElementTable,
  maxSteps: u32,
  jacobians: u32,
  tolerance: f32,
  stage: u32,
  // The steps of a long loop that this dispatch takes.
  begin: u32,
  end: u32,
  // Where a Krylov vector starts.
  offset: u32,
}

struct Status {
  phase: u32,
  steps: u32,
  solved: u32,
  trials: u32,
  // Of the line search: the length on trial, and the values at length 0.
  length: f32,
  norm: f32,
  slope: f32,
  // The largest entry of the Newton step.
  size: f32,
  // The norm of the rounding errors in the residual.
  noise: f32,
  // The norm now, over the norm at the start.
  fall: f32,
  // Whether its factors needed row exchanges between blocks, and had no room for them.
  unstable: u32,
  // Whether the step on trial was cut down to its fields' limits.
  chopped: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(7) var<storage, read_write> statuses: array<Status>;
// For each subdomain its SECTIONS, and then u on all its unknowns, in high parts and in low parts.
@group(0) @binding(8) var<storage, read_write> work: array<f32>;
@group(0) @binding(9) var<storage, read_write> jacobian: array<f32>;

const EPSILON = 1.1920929e-7;
// NaN means nothing in WGSL, so an undefined term adds INVALID to its sum. No sum of valid terms nears it.
const LARGEST_TERM = 1e30;
const INVALID = 1e33;

const SECTIONS = ROW_SUMS + FIELDS;

// The length of a section: the rows, in whole blocks.
fn room(d: Subdomain) -> u32 {
  return (d.rows + 3) & ~3u;
}

fn at(d: Subdomain, section: u32, i: u32) -> u32 {
  return d.first + section * room(d) + i;
}

fn stateAt(d: Subdomain, i: u32) -> u32 {
  return at(d, SECTIONS, i);
}

fn fieldOf(d: Subdomain, i: u32) -> u32 {
  if (EQUAL_NODES == 1) { return i % FIELDS; }
  return roleOf(d, i) & FIELD_MASK;
}

fn entryAt(d: Subdomain, row: u32, k: u32) -> u32 {
  return d.entries + k * d.rows + row;
}

// Compares bits, which is right even for the infinities and NaN that a compiler may assume away.
fn below(x: f32, limit: f32) -> bool {
  return (bitcast<u32>(x) & 0x7fffffffu) < bitcast<u32>(limit);
}

fn isValid(sum: f32) -> bool {
  return below(sum, 0.1 * INVALID);
}

fn wantsJacobian(phase: u32) -> bool {
  return select(parameters.stage == STAGE_STEP && (phase == PHASE_START || phase == PHASE_NEXT),
    phase == PHASE_FINAL, parameters.stage == STAGE_FINAL);
}

// F(u + c) = F(u) + (F32(u + c) - F32(u)), where F(u) was found in two floats or in float64.
fn residualAt(d: Subdomain, i: u32) -> f32 {
  return work[at(d, START, i)] + sealed(work[at(d, RESIDUAL, i)] - work[at(d, BASE, i)]);
}

// Row i's term of the slope d.F, in units of the step's size.
fn slopeTerm(d: Subdomain, i: u32, size: f32, residual: f32) -> f32 {
  return fields[fieldOf(d, i)].slope * (work[at(d, DIRECTION, i)] / size) * residual;
}

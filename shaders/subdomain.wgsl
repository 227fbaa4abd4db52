// What every kernel over a batch of subdomains shares. local-protocol.ts explains the upper-case names.
// A team of LANES invocations serves each subdomain. The kernel supplies `run`, and the team's file calls it.

struct Parameters {
  count: u32,
  // The length of each section of `work`.
  stride: u32,
  maxSteps: u32,
  jacobians: u32,
  tolerance: f32,
  // Always 0, which the compiler cannot know.
  zero: u32,
  stage: u32,
  // The steps of a long loop that this dispatch takes.
  begin: u32,
  end: u32,
  // Where the vector of a product starts, or how long the columns of an element table are.
  offset: u32,
}

struct Subdomain {
  // The unknowns that it solves for. Those of its halo follow them.
  rows: u32,
  // The entries per row of its Jacobian.
  width: u32,
  // Its half bandwidth, in blocks of 4 x 4.
  reach: u32,
  // Where it starts in a section of `work`, in `jacobian`, and in `band` (in blocks).
  first: u32,
  entries: u32,
  blocks: u32,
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
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(1) var<storage> subdomains: array<Subdomain>;
@group(0) @binding(2) var<storage, read_write> statuses: array<Status>;
@group(0) @binding(3) var<storage, read_write> work: array<f32>;
@group(0) @binding(4) var<storage, read_write> jacobian: array<f32>;

const EPSILON = 1.1920929e-7;
// NaN means nothing in WGSL, so an undefined term adds INVALID to its sum. No sum of valid terms nears it.
const LARGEST_TERM = 1e30;
const INVALID = 1e33;

var<private> lane: u32;

fn at(d: Subdomain, section: u32, i: u32) -> u32 {
  return section * parameters.stride + d.first + i;
}

// The slopes' weights follow the sections of `work`. After them, unless the nodes are equal, comes each unknown's field.
fn slopeWeight(field: u32) -> f32 {
  return work[(ROW_SUMS + FIELDS) * parameters.stride + field];
}

fn fieldOf(d: Subdomain, i: u32) -> u32 {
  if (EQUAL_NODES == 1) { return i % FIELDS; }
  return u32(work[FIELDS + at(d, ROW_SUMS + FIELDS, i)]);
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

// F(u + c) = F64(u) + (F32(u + c) - F32(u))
fn residualAt(d: Subdomain, i: u32) -> f32 {
  return work[at(d, START, i)] + sealed(work[at(d, RESIDUAL, i)] - work[at(d, BASE, i)]);
}

// Row i's term of the slope d.F, in units of the step's size.
fn slopeTerm(d: Subdomain, i: u32, size: f32, residual: f32) -> f32 {
  return slopeWeight(fieldOf(d, i)) * (work[at(d, DIRECTION, i)] / size) * residual;
}

fn propose(d: Subdomain, length: f32) {
  for (var i = lane; i < d.rows; i += LANES) {
    work[at(d, TRIAL, i)] = work[at(d, CORRECTION, i)] + length * work[at(d, DIRECTION, i)];
    work[at(d, RESIDUAL, i)] = 0;
  }
}

fn storeStatus(s: u32, status: Status) {
  if (lane == 0) { statuses[s] = status; }
}

// The records that src/backends/cpu lays out in shared memory: 32-bit words, in the order given here.
import { BOARD } from "../src/backends/cpu/protocol";

/** The job in hand, and the arrays of the whole problem. */
@unmanaged
export class Board {
  /** Shares of the job that nobody has taken, and shares that are done. Both are atomic. */
  unclaimed: i32;
  finished: i32;
  /** Set by a thread that has trapped. */
  broken: i32;
  shares: i32;
  task: i32;
  a: usize;
  b: usize;
  c: usize;
  d: usize;
  /** Whether factors and Krylov vectors are float32. */
  single: i32;
  number: f64;
  subdomainCount: i32;
  subdomains: usize;
  batches: usize;
  setCount: i32;
  fields: i32;
  unknownCount: i32;
  /** The unknowns in one share of a vector operation. */
  span: i32;
  fixed: usize;
  /** Per field: its scale, its weight in slopes, and its limit on a step. */
  scales: usize;
  slopes: usize;
  stepLimits: usize;
  /** Each subdomain's Newton steps, negated if it ended unsolved. */
  steps: usize;
  /** A Coarse per subdomain. */
  coarse: usize;
  /** The subdomains' results, on the way to an additive gluing. */
  spill: usize;
  /** How far memory has been touched, which is atomic, and how far it should be. Both count TOUCH_BYTES. */
  touched: i32;
  touchUpTo: i32;
  /** An ElementSet per set, and the field of each unknown. */
  sets: usize;
  fieldOf: usize;
  /** Set by a factorisation that needed row exchanges and had no room for them. */
  unstable: i32;
}

/** What it takes to gather and scatter for a pointwise kernel. An unrolled one does that itself. */
@unmanaged
export class ElementSet {
  pointwise: i32;
  arity: i32;
  unknowns: i32;
  /** For each unknown, its corner and its place there. */
  slots: usize;
  /** The bytes of one index of src/backends/cpu/index-layout.ts, of a pair's indices, and of a pair's data. */
  indexBytes: i32;
  indexStride: usize;
  dataStride: usize;
}

/** The structure of a subdomain, in local numbers. Subdomains that are alike share one. */
@unmanaged
export class Shape {
  /** The unknowns that it solves for, and those with its halo. */
  size: i32;
  total: i32;
  starts: usize;
  columns: usize;
  ownedCount: i32;
  owned: usize;
  /** For each entry of B_i: its row, and its place among the entries. */
  haloCount: i32;
  halo: usize;
  /** A Group per element set. */
  groups: usize;
  /** The field of each local unknown; and for each field one of its unknowns, an owned one if there is any. */
  fields: usize;
  samples: usize;
}

/** A shape's elements of one set, in pairs. Those at owned nodes come first. */
@unmanaged
export class Group {
  ownedPairs: i32;
  pairs: i32;
  indices: usize;
  /** From the subdomain's `data`. */
  dataOffset: usize;
}

@unmanaged
export class Subdomain {
  shape: Shape;
  /** The global number of each local unknown. */
  unknowns: usize;
  data: usize;
  rowScales: usize;
  haloValues: usize;
  spillOffset: usize;
}

/** A subdomain's part of the coarse level. */
@unmanaged
export class Coarse {
  /** Whether an earlier subdomain has the same shape and rows of P0. */
  repeats: i32;
  /** The coarse unknowns near it. The first `rows` touch what it owns. */
  functions: usize;
  rows: i32;
  columns: i32;
  /** `rows`, rounded up to whole vectors. */
  stride: i32;
  /** The local unknowns below this are all that its owned rows touch. */
  reach: i32;
  /** Their rows of P0, with places in `functions` for columns. */
  starts: usize;
  places: usize;
  weights: usize;
  /** Its part of P0^T J, `stride` numbers per local unknown, each divided by its entry in `couplingScales`. */
  coupling: usize;
  couplingScales: usize;
  /** Per field, `stride` numbers: what rounding took from the sums of `coupling`. */
  remainders: usize;
  /** Its part of P0^T J P0, `stride` numbers per column. */
  galerkin: usize;
  /** Its part of the last restriction or coarse product. */
  partial: usize;
}

/** Subdomains that are factored and solved together, one in each lane of a vector. */
@unmanaged
export class Batch {
  count: i32;
  members: usize;
  size: i32;
  bandwidth: i32;
  /** Per row: `bandwidth` multipliers; and the pivot's reciprocal with `bandwidth` entries of U. */
  lower: usize;
  upper: usize;
  /**
   * 0 until rows are exchanged. Then per row, in 16 bytes each: how far down each lane's pivot was, the bytes of U that
   * are in use, and its `bandwidth` further entries.
   */
  fill: usize;
}

/** A thread's work arrays for one subdomain, and the state of its Newton iteration. */
@unmanaged
export class Lane {
  /** The iterate is `start + correction`. */
  state: usize;
  start: usize;
  correction: usize;
  direction: usize;
  residual: usize;
  values: usize;
  /**
   * For a pair of elements with a pointwise kernel: their unknowns, their residuals, and their Jacobians by columns.
   */
  element: usize;
  chopped: i32;
  active: i32;
  assembled: i32;
  norm: f64;
  fall: f64;
}

/** A thread's own memory. */
@unmanaged
export class Scratch {
  lanes: usize;
  row: usize;
  /** A batch's right-hand side, with room for a bandwidth of zeros on either side. */
  x: usize;
  coupling: usize;
  /** A number for each of a subdomain's coarse rows. */
  dense: usize;
  /** The rows that elimination with row exchanges works on. */
  window: usize;
}

export const board = changetype<Board>(BOARD as usize);

export function at<T>(array: usize, index: i32): T {
  return load<T>(array + ((index as usize) << alignof<T>()));
}

export function put<T>(array: usize, index: i32, value: T): void {
  store<T>(array + ((index as usize) << alignof<T>()), value);
}

/** The scale of unknown i, where `fields` has the field of each. */
export function scaleAt(fields: usize, i: i32): f64 {
  return at<f64>(board.scales, at<u8>(fields, i));
}

export function record<T>(array: usize, index: i32): T {
  return changetype<T>(array + (index as usize) * offsetof<T>());
}

/** memory.fill would go through shared memory byte by byte. */
export function clear(array: usize, bytes: i32): void {
  for (let p = array, end = array + bytes; p < end; p += 16) v128.store(p, f64x2.splat(0));
}

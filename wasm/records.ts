// The records that src/backends/cpu lays out in shared memory: 32-bit words, in the order given here.
import { BOARD } from "../src/backends/cpu/protocol";

/** The job in hand, and the arrays of the whole problem. */
@unmanaged
export class Board {
  /** Shares of the job that are done. It is atomic. */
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
  /** Whether the indices of shapes take 32 bits rather than 16. */
  wide: i32;
  number: f64;
  /** As in LocalRequest, for the job in hand. */
  staleness: f64;
  subdomainCount: i32;
  subdomains: usize;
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
  /** Each subdomain's Newton steps, negated if it ended unsolved; or 0 if it gave up for want of row exchanges. */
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
  /** A Factors per subdomain. */
  factors: usize;
  /** For lean kernels: so many numbers per unknown, of which a node's first are its coordinates. */
  coordinates: usize;
  coordinateStride: i32;
}

/** What it takes to gather and scatter for a pointwise kernel. An unrolled one does that itself. */
@unmanaged
export class ElementSet {
  pointwise: i32;
  arity: i32;
  unknowns: i32;
  /** For each unknown, its corner and its place there. */
  slots: usize;
  /** The bytes of a pair's indices, as in src/backends/cpu/index-layout.ts, and of its data. */
  indexStride: usize;
  dataStride: usize;
}

/**
 * The pattern of a matrix whose rows come level by level. A level touches none but the one before, the one after, and
 * the halo: the columns from `size` on, which make up a subdomain's B_i. Lists of indices have the type I.
 */
@unmanaged
export class LevelPattern {
  size: i32;
  /** The start of each row, and a list of indices. */
  starts: usize;
  columns: usize;
  /** For each entry in the halo, its row and its column. */
  haloCount: i32;
  halo: usize;
  /** The first row and the first link of each level, and then the ends of both. */
  levelCount: i32;
  levels: usize;
  /** For each entry in the columns of the level before, its row and its column. */
  linkCount: i32;
  links: usize;
  /** For each entry in the columns of the level after, the link that is its mirror image. */
  mirrors: usize;
  bandwidth: i32;
}

/** A graph that is to become a LevelPattern. Until then it lies in that record's `starts` and `columns`. */
@unmanaged
export class Draft {
  pattern: LevelPattern;
  /** The nodes that have rows, and all with the halo. */
  size: i32;
  total: i32;
  /** The unknowns of a node; or, unless `firsts` is 0, each node's first and then the end. */
  width: i32;
  firsts: usize;
  /** Unless it is 0, a byte for each node: whether it has a multiplier. */
  multipliers: usize;
  /** The nodes of a level, at least. */
  fewest: i32;
  /** For a Shape: the list of its first Subdomain, and room for the `reach` of a Coarse. */
  unknowns: usize;
  reach: i32;
}

/** The structure of a subdomain, in local numbers. Subdomains that are alike share one. */
@unmanaged
export class Shape extends LevelPattern {
  /** The unknowns that it solves for, and its halo. */
  total: i32;
  ownedCount: i32;
  owned: usize;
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
  /** The global number of each local unknown, less `shift`. Translates share the list. */
  unknowns: usize;
  shift: i32;
  data: usize;
  rowScales: usize;
  spillOffset: usize;
}

/** Where a subdomain keeps its scaled B_i, and after that the factors of its scaled A_i. */
@unmanaged
export class Factors {
  /** Whether they are those of wasm/band.ts, rather than of wasm/levels.ts. */
  banded: i32;
  /** 0 for the engine's own memory. Otherwise `address` is on that shelf, which only the host can reach. */
  shelf: i32;
  address: usize;
  bytes: i32;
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
  /** Their rows of P0, with 16-bit places in `functions` for columns. */
  starts: usize;
  places: usize;
  weights: usize;
  /** The owned rows again, as `stride` float64 each, where they are few and shared; or else 0. */
  table: usize;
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

/** A thread's own memory. Arrays have room for any subdomain. */
@unmanaged
export class Scratch {
  /** The Jacobian's entries, and the scale of each local unknown. */
  values: usize;
  scales: usize;
  /** The right-hand side and the result of a local solve. */
  b: usize;
  x: usize;
  /** Three dense matrices, each with room for the largest level. Nothing after them is used by wasm/levels.ts. */
  block: usize;
  product: usize;
  transposed: usize;
  /** The iterate is `start + correction`. */
  state: usize;
  start: usize;
  correction: usize;
  direction: usize;
  residual: usize;
  /**
   * For a pair of elements with a pointwise kernel: their unknowns, their residuals, and their Jacobians by columns.
   */
  element: usize;
  /** The factors of a subdomain that has them on a shelf. */
  fetched: usize;
  coupling: usize;
  /** A number for each of a subdomain's coarse rows. */
  dense: usize;
  /** For wasm/workspace.ts. */
  workspace: usize;
  /** The subdomain's part of the board's. */
  coordinates: usize;
}

export const board = changetype<Board>(BOARD as usize);

/** Each thread has its own instance, and so its own copy of this. */
export let scratch = changetype<Scratch>(0);

export function useScratch(address: usize): void {
  scratch = changetype<Scratch>(address);
}

export function at<T>(array: usize, index: i32): T {
  return load<T>(array + ((index as usize) << alignof<T>()));
}

export function put<T>(array: usize, index: i32, value: T): void {
  store<T>(array + ((index as usize) << alignof<T>()), value);
}

export function indexAt<I>(indices: usize, place: i32): i32 {
  return at<I>(indices, place) as i32;
}

/** An array of the whole problem, moved so that the subdomain's `unknowns` index it. */
export function seenFrom<T>(subdomain: Subdomain, array: usize): usize {
  return array + ((subdomain.shift as usize) << alignof<T>());
}

/** The scale of unknown i, where `fields` has the field of each. */
export function scaleAt(fields: usize, i: i32): f64 {
  return at<f64>(board.scales, at<u8>(fields, i));
}

export function record<T>(array: usize, index: i32): T {
  return changetype<T>(array + (index as usize) * offsetof<T>());
}

/** memory.fill would go through shared memory byte by byte. */
export function clear(array: usize, bytes: usize): void {
  for (let p = array, end = array + bytes; p < end; p += 16) v128.store(p, f64x2.splat(0));
}

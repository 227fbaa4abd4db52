// The numbers that the host and the subdomain kernels agree on. WGSL sees them as constants.
import { MAX_TRIALS, ROUNDING_FLOOR } from "../local-search.js";
import { constants } from "./wgsl.js";

/** The sections of a batch's `work` buffer, each with a number per local unknown. */
export const SECTION = {
  /** The state u, as the sum of two floats. */
  high: 0,
  low: 1,
  /** F64(u) */
  start: 2,
  /** F32(u) */
  base: 3,
  /** One over each row's magnitude. */
  weight: 4,
  /** The vector of a triangular solve. */
  direction: 5,
  /** The accepted correction, and the one at which the element kernels run. */
  correction: 6,
  trial: 7,
  /** What the element kernels add up: F32(u + trial), the sizes of its terms, and per field the Jacobian's row sums. */
  residual: 8,
  terms: 9,
  row_sums: 10,
} as const;

export function sectionCount(fields: number): number {
  return SECTION.row_sums + fields;
}

/** What a subdomain waits for. The phases up to `next` begin a Newton step. */
export const PHASE = {
  /** The first step, with a new Jacobian or with the last solve's factors. */
  start: 1,
  reuse: 2,
  next: 3,
  /** A verdict on its trial. A stale one came from old factors, and is not worth shortening. */
  trial: 4,
  stale_trial: 5,
  /** The factors that products will use. */
  final: 6,
  done: 7,
} as const;

/** Which part of the work a dispatch belongs to. */
export const STAGE = { step: 0, trial: 1, final: 2, product: 3 } as const;
export const JACOBIANS = { solution: 0, start: 1, last: 2 } as const;

/** The words of `Status` that the host touches, and how many it has. */
export const STATUS = { phase: 0, steps: 1, solved: 2, fall: 9, unstable: 10, words: 11 } as const;

/** Flags on a local unknown's global number: it has a boundary value, or its row reaches into the halo. */
export const FIXED = 2 ** 31;
export const BORDER = 2 ** 30;
/** Pads a wave of elements. */
export const NO_ELEMENT = 0xffffffff;

export function protocolSource(): string {
  return [
    constants({ ...SECTION, FIXED, BORDER, NO_ELEMENT, MAX_TRIALS }),
    constants(PHASE, "PHASE_"),
    constants(STAGE, "STAGE_"),
    constants(JACOBIANS, "JACOBIANS_"),
    `const ROUNDING_FLOOR = f32(${ROUNDING_FLOOR});\n`,
  ].join("");
}

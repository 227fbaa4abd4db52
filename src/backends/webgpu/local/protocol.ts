// The numbers that the host and the subdomain kernels agree on. WGSL sees them as constants.
import { MAX_TRIALS, ROUNDING_FLOOR } from "../../local-search.js";
import { constants } from "../wgsl.js";

/** The sections of a subdomain's part of `work`, each with a number per row. */
export const SECTION = {
  /** F(u), found in two floats or in float64. */
  start: 0,
  /** F32(u) */
  base: 1,
  /** One over each row's magnitude. */
  weight: 2,
  /** The vector of a triangular solve. */
  direction: 3,
  /** The accepted correction, and the one at which the element kernels run. */
  correction: 4,
  trial: 5,
  /** What the element kernels add up: F32(u + trial), the sizes of its terms, and per field the Jacobian's row sums. */
  residual: 6,
  terms: 7,
  row_sums: 8,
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

export const STATUS_WORDS = 12;

/** What the host sees of a status is one word: the phase, these two flags, and from that bit on the steps. */
export const TALLY = { solved: 16, unstable: 32, steps_bit: 8 } as const;

export function protocolSource(): string {
  return [
    constants({ ...SECTION, MAX_TRIALS }),
    constants(TALLY, "TALLY_"),
    constants(PHASE, "PHASE_"),
    constants(STAGE, "STAGE_"),
    constants(JACOBIANS, "JACOBIANS_"),
    `const ROUNDING_FLOOR = f32(${ROUNDING_FLOOR});\n`,
  ].join("");
}

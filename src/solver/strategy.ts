import { clamp } from "../common/numbers.js";
import { BASIS_NUMBERS, type GmresLimits } from "../linalg/gmres.js";
import type { Effort } from "./correction.js";
import type { Controls } from "./outcome.js";

/** What the driver knows when it chooses how hard to work. */
export interface Situation {
  /** The relative size of the correction at the present iterate, and at the one before. */
  readonly size: number;
  readonly previousSize: number;
  /** By how much the error can exceed the correction. */
  readonly amplification: number;
}

/** The tolerances of the inner solves. */
export interface Strategy {
  /** For the evaluation that follows a step of that relative size. */
  effort(stepSize: number, situation: Situation): Effort;
  linearTolerance(situation: Situation): number;
  /** Whether this is the paper's, in which GMRES starts from the step before. */
  readonly isPaper: boolean;
  readonly krylov: Omit<GmresLimits, "tolerance">;
}

const PAPER_TOLERANCE = 1e-8;

function paper(unknowns: number): Strategy {
  return {
    effort: () => ({ tolerance: PAPER_TOLERANCE, maxSteps: 100, exact: true, reuse: false }),
    linearTolerance: () => PAPER_TOLERANCE,
    isPaper: true,
    krylov: { maxIterations: 1000, restart: clamp(Math.floor(BASIS_NUMBERS / unknowns), 50, 1000) },
  };
}

/** Looser local and coarse solves than this cost more outer steps than they save. */
const INNER_TOLERANCE = 0.02;
/** With care they go on to this, which is also too tight for a subdomain to take a small step on trust. */
const CAREFUL_TOLERANCE = 1e-6;
/** Factors are kept after a relative step below this. Kept after larger ones, they cost an outer step. */
const REUSE_BELOW = 1e-5;
/**
 * After a relative step below the first, each subdomain may keep factors that are off by the second. Outer steps gain
 * little more than that from exact ones, as GMRES stops at about the same share.
 */
const [SETTLING, STALENESS] = [0.1, 3e-3];
/**
 * That test looks along one direction only, and may cost an outer step. So it is for large problems, whose factors are
 * dear, and only until a correction fails to fall by this much, as it does at a kink.
 */
const [STALE_FROM, BRISK_FALL] = [100_000, 0.5];
const FRONT_ARRIVED = 1e-3;
const [FIRST_FORCING, LOOSEST_FORCING] = [1e-3, 1e-2];
/** A Newton step moves a front into dry ground by a cell or less, and a subdomain is up to 32 cells across. */
const STEPS_AT_FRONTS = 60;

function adaptive(unknowns: number, controls: Controls, levels: number): Strategy {
  const { tolerance, impatient, longBasis, careful, needsCoarseSolution, isPredicted, frontSteps } = controls;
  let isBrisk = unknowns >= STALE_FROM && !careful;
  const staleness = (stepSize: number, { size, previousSize, amplification }: Situation): number => {
    isBrisk &&= size < BRISK_FALL * previousSize;
    return isBrisk && stepSize < SETTLING ? STALENESS / amplification : 0;
  };
  return {
    effort: (stepSize, situation) => ({
      tolerance: careful ? CAREFUL_TOLERANCE : INNER_TOLERANCE,
      maxSteps: impatient ? 8 : frontSteps ? STEPS_AT_FRONTS : 20,
      exact: false,
      careful,
      needsCoarseSolution,
      dropsUnfinishedCoarse: Boolean(frontSteps) && !careful,
      reuse: !careful && stepSize < REUSE_BELOW && situation.size < 0.05 * situation.previousSize,
      staleness: staleness(stepSize, situation),
    }),
    linearTolerance({ size, previousSize, amplification }): number {
      // Eisenstat and Walker's second choice, and no further than the tolerance needs. On one level, a loose first
      // solve could miss the slow part of the error. From a prediction, one close solve is all that is needed.
      const first = Math.min(levels === 1 ? 1e-4 : FIRST_FORCING, isPredicted ? size : 1);
      const forcing = Number.isFinite(previousSize) ? (size / previousSize) ** 2 : first;
      const needed = (0.1 * tolerance) / (amplification * size);
      // While a front is on its way, the step is wrong by more than any hidden mode could make it.
      const hidden = controls.frontSteps && size > FRONT_ARRIVED ? 1 : Math.max(1, amplification / 10);
      return clamp(Math.max(Math.min(forcing, LOOSEST_FORCING) / hidden, needed), 1e-7, 0.1);
    },
    isPaper: false,
    krylov: {
      maxIterations: longBasis ? (impatient ? 500 : 1500) : levels === 1 ? 1000 : impatient ? 100 : 250,
      restart: clamp(Math.floor(BASIS_NUMBERS / unknowns), 30, longBasis ? 1000 : 300),
    },
  };
}

export function chooseStrategy(controls: Controls, unknowns: number, levels: number): Strategy {
  return controls.strategy === "paper" ? paper(unknowns) : adaptive(unknowns, controls, levels);
}

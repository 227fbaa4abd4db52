// When an outer iteration stops, and what it then claims. Everything here is a function of numbers.
import type { Scheme } from "./method.js";
import type { Controls, StopReason } from "./outcome.js";

/**
 * An answer to go on from: a loose solve whose residuals do not balance is `unconfirmed`, and one that has got as far
 * as two floats can take it is `imprecise`.
 */
export type Unfinished = "unconfirmed" | "imprecise";

/** How an iteration ended. `beyond-pole`, where a divisor has changed sign on the way, calls for another answer. */
export type Verdict = Exclude<StopReason, "aborted"> | Unfinished | "beyond-pole";

/** What is known of an iterate. Sizes are the largest over the fields, each relative to its field. */
export interface Evidence {
  readonly scheme: Pick<Scheme, "step" | "merit">;
  /** The outer steps that led here. */
  readonly steps: number;
  /** The residual's backward error, and whether that residual is in two floats rather than float64. */
  readonly backward: number;
  readonly inTwoFloats?: boolean;
  /** The correction's size, and its norm over the first iterate's. */
  readonly size: number;
  readonly fall: number;
  /** Newton's method: the largest norm of the Jacobian's inverse that GMRES has seen. */
  readonly amplification: number;
  /** A fixed-point iteration: the factor by which a step shrinks the correction. */
  readonly rate: number;
  readonly stepsSinceBest: number;
  /** The share of each step that the line search kept. */
  readonly stepLengths: readonly number[];
  /** The size of the last step, if that was a Newton step, solved to its tolerance and taken whole. */
  readonly fullStep?: number;
  /** An observer's word on whether the iterate is accurate, which takes the place of the estimate. */
  readonly satisfied?: boolean;
}

/** The tests of an answer that cost a pass over the problem. */
export interface Checks {
  /** As in balance.ts. */
  isBalanced(tolerance: number, thorough: boolean): Promise<boolean>;
  crossesPole(): Promise<boolean>;
  /** Asked only where the residual is in two floats. */
  float64Backward(): Promise<number>;
}

export const DEFAULT_TOLERANCE = 1e-8;
/** A backward error below this is rounding: a few hundred epsilons, for the terms that a row sums. */
export const ROUNDING = 1e-13;
/** The estimates below are no bounds, so they are doubled. */
const SAFETY = 2;
/** Steps without a new best correction after which a solve has stalled. A fixed-point iteration may swing for long. */
const PATIENCE = { newton: 6, "fixed-point": 200 };
/** A correction that has grown by this factor will not come back. */
const RUNAWAY = 1e10;
/** A line search that keeps less than CREEP of this many steps in a row is stuck. */
const [CREEP, MOST_CREEPING] = [0.05, 5];
/** A relative shift of a field that stands well clear of rounding. */
const CLEAR_SHIFT = 1e-6;

/**
 * Two floats hold 14 digits, so their word on a tolerance below the first is not taken. They hand over at the second.
 */
const [TIGHTEST_IN_TWO_FLOATS, HAND_OVER] = [1e-12, 1e-10];
/** A failure at a backward error below this may be the fault of two floats. */
const NEAR_ROUNDING = 1e-9;

export function isUnfinished(verdict: Verdict): verdict is Unfinished {
  return verdict === "unconfirmed" || verdict === "imprecise";
}

/** The error, from the correction. After a full Newton step it is below that step, however noisy the correction is. */
export function estimateError({ scheme, steps, size, amplification, rate, fullStep }: Evidence): number {
  if (scheme.step === "fixed-point") return (SAFETY * size) / (steps < 3 || rate >= 1 ? 1e-6 : 1 - rate);
  return SAFETY * Math.min(amplification * size, Math.max(fullStep ?? Number.POSITIVE_INFINITY, size));
}

/** An estimate counts only if the residual is as small as that error implies. */
function residualAgrees(error: number, { backward }: Evidence, { tolerance }: Controls): boolean {
  return backward <= Math.min(10 * tolerance, 100 * error + ROUNDING);
}

function isAccurate(evidence: Evidence, controls: Controls): boolean {
  const { steps, backward, scheme, fall, satisfied } = evidence;
  if (steps === 0) return backward === 0;
  // The paper stops when the correction has fallen by the tolerance.
  const asInPaper = controls.strategy === "paper" && scheme.step === "newton" && fall <= controls.tolerance;
  const error = estimateError(evidence);
  return (
    (satisfied ?? error <= controls.tolerance * (asInPaper ? 100 : 1)) && residualAgrees(error, evidence, controls)
  );
}

function isTooTight({ inTwoFloats }: Evidence, { tolerance }: Controls): boolean {
  return inTwoFloats === true && tolerance < TIGHTEST_IN_TWO_FLOATS;
}

function hasStalled({ scheme, stepsSinceBest, stepLengths }: Evidence, controls: Controls): boolean {
  if (controls.strategy !== "adaptive" || !controls.lineSearch) return false;
  const creeps = stepLengths.length >= MOST_CREEPING && stepLengths.slice(-MOST_CREEPING).every((kept) => kept < CREEP);
  // Newton's method on F itself may go for long without a smaller step, and still arrive.
  const patience = controls.impatient ? 2 : PATIENCE[scheme.step] * (scheme.merit === "residual" ? 3 : 1);
  return creeps || stepsSinceBest >= patience;
}

export function isAtRounding({ backward }: Pick<Evidence, "backward">): boolean {
  return backward <= ROUNDING;
}

/** The verdict at an iterate, or nothing if a step is due. */
export function judgeIterate(evidence: Evidence, controls: Controls): Verdict | undefined {
  const { backward, size, fall, scheme, steps, stepsSinceBest } = evidence;
  if (!Number.isFinite(backward)) return "undefined-residual";
  if (isAccurate(evidence, controls)) return "converged";
  if (isTooTight(evidence, controls) && isAccurate(evidence, { ...controls, tolerance: HAND_OVER })) return "imprecise";
  if (!Number.isFinite(size) || fall > RUNAWAY) return "diverged";
  if (isAtRounding(evidence) && stepsSinceBest >= (scheme.step === "newton" ? 3 : PATIENCE[scheme.step]))
    return "rounding";
  if (hasStalled(evidence, controls)) return "stalled";
  return steps > 0 && steps >= controls.maxIterations ? "max-iterations" : undefined;
}

/** The verdict once a step of that size is known, or nothing if it is to be taken. `solved` is GMRES's word. */
export function judgeStep(
  evidence: Evidence,
  step: { size: number; solved?: boolean },
  controls: Controls,
): Verdict | undefined {
  // The first Newton step measures the first guess's error, and a guess that is good enough takes none.
  const error = evidence.scheme.step === "fixed-point" ? estimateError(evidence) : step.solved ? SAFETY * step.size : 1;
  if (evidence.steps === 0 && error <= controls.tolerance && residualAgrees(error, evidence, controls))
    return "converged";
  if (controls.maxIterations === 0) return "max-iterations";
  return Number.isFinite(step.size) ? undefined : "diverged";
}

/** The verdict where no length of the step will do. */
export function judgeDeadEnd(evidence: Evidence, controls: Controls): Verdict {
  return isAtRounding(evidence) ? "rounding" : controls.lineSearch ? "stalled" : "diverged";
}

async function confirm({ tolerance, strategy, provisional }: Controls, checks: Checks): Promise<Verdict> {
  // A loose solve can end before GMRES has seen the slowest part of the error.
  const loose = tolerance > DEFAULT_TOLERANCE && strategy === "adaptive" && !provisional;
  if (loose && !(await checks.isBalanced(tolerance, true))) return "unconfirmed";
  if (!(await checks.isBalanced(Math.max(tolerance, CLEAR_SHIFT), false))) return "rounding";
  return (await checks.crossesPole()) ? "beyond-pole" : "converged";
}

/** Whether a verdict that was reached in two floats would stand in float64. */
async function stands(verdict: Verdict, evidence: Evidence, controls: Controls, checks: Checks): Promise<boolean> {
  const { backward } = evidence;
  if (verdict === "undefined-residual") return !Number.isFinite(await checks.float64Backward());
  if (verdict === "rounding" || verdict === "stalled" || verdict === "diverged") return backward > NEAR_ROUNDING;
  if (verdict !== "converged" && verdict !== "beyond-pole") return true;
  const allowed = Math.min(10 * controls.tolerance, 1.1 * backward + ROUNDING);
  return !isTooTight(evidence, controls) && (await checks.float64Backward()) <= allowed;
}

/** The last word on an iteration that has ended. */
export async function conclude(
  ending: Verdict,
  evidence: Evidence,
  controls: Controls,
  checks: Checks,
): Promise<Verdict> {
  const verdict = ending === "converged" ? await confirm(controls, checks) : ending;
  if (!evidence.inTwoFloats || controls.provisional) return verdict;
  return (await stands(verdict, evidence, controls, checks)) ? verdict : "imprecise";
}

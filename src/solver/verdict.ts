// When an outer iteration stops, and what it then claims. Everything here is a function of numbers.
import type { Scheme } from "./method.js";
import type { Controls, StopReason } from "./outcome.js";

/**
 * An answer to go on from: a loose solve whose residuals do not balance is `unconfirmed`, one that has got as far as
 * two floats can take it is `imprecise`, and one whose error the preconditioner hides is `ill-conditioned`.
 */
export type Unfinished = "unconfirmed" | "imprecise" | "ill-conditioned";

/** A root that is no answer: a divisor has changed sign on the way, or a root or power has a negative base. */
export type FalseRoot = "beyond-pole" | "outside-domain";

/**
 * How an iteration ended. With `slow-gmres`, its linear systems were not solved. It is `rough` if it stalled close to
 * the solution, as Newton's method does only at a kink or an all but infinite slope.
 */
export type Verdict = Exclude<StopReason, "aborted"> | Unfinished | FalseRoot | "slow-gmres" | "rough";

/** A Newton step that GMRES solved for: its size, and that of the residual that GMRES left. */
export interface SolvedStep {
  readonly size: number;
  readonly rest: number;
}

/** What is known of an iterate. Sizes are the largest over the fields, each relative to its field's reference. */
export interface Evidence {
  readonly scheme: Pick<Scheme, "step" | "merit">;
  /** The outer steps that led here. */
  readonly steps: number;
  /** The residual's backward error, and whether that residual is in two floats rather than float64. */
  readonly backward: number;
  readonly inTwoFloats?: boolean;
  /** As in references.ts. */
  readonly wantsFloat64?: boolean;
  /** The correction's size, and its norm over the first iterate's. */
  readonly size: number;
  readonly fall: number;
  /** The norm of the Jacobian's inverse: the largest that GMRES or the probe of conditioning.ts has seen. */
  readonly amplification: number;
  /** A fixed-point iteration: the factor by which a step shrinks the correction. */
  readonly rate: number;
  readonly stepsSinceBest: number;
  /** The share of each step that the line search kept. */
  readonly stepLengths: readonly number[];
  /** The last step, if it was taken whole. */
  readonly fullStep?: SolvedStep;
  /** Whether GMRES ran out of iterations on the last step, at an iterate no worse than the first. */
  readonly isGmresSlow?: boolean;
  /** An observer's word on whether the iterate is accurate, which takes the place of the estimate. */
  readonly satisfied?: boolean;
}

/** What the last word on an iterate needs to know of it. */
type Residual = Pick<Evidence, "backward" | "inTwoFloats" | "wantsFloat64">;

/** The tests of an answer that cost a pass over the problem. */
export interface Checks {
  /** As in balance.ts. */
  isBalanced(tolerance: number, thorough: boolean): Promise<boolean>;
  falseRoot(): Promise<FalseRoot | undefined>;
  /** Asked only where the residual is in two floats. */
  float64Backward(): Promise<number>;
}

export const DEFAULT_TOLERANCE = 1e-8;
/** A backward error below this is rounding: a few hundred epsilons, for the terms that a row sums. */
export const ROUNDING = 1e-13;
/** The estimates below are no bounds, so they are doubled. */
const SAFETY = 2;
/** The paper stops when the correction has fallen by the tolerance. That is followed up to this many tolerances. */
const PAPER_ALLOWANCE = 100;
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

/** Below this backward error, the Jacobian is the solution's, and its conditioning is no accident of the way there. */
const NEAR_SOLUTION = 1e-6;

/** Newton's method converges from a correction this small, if F is smooth. */
const CLOSE = 1e-3;

export function isUnfinished(verdict: Verdict): verdict is Unfinished {
  return verdict === "unconfirmed" || verdict === "imprecise" || verdict === "ill-conditioned";
}

/** The error before a Newton step, which is that step and whatever GMRES left of it. */
function errorBefore({ size, rest }: SolvedStep, amplification: number): number {
  return size + amplification * rest;
}

/**
 * The error, from the correction. After a full Newton step it is below the one before, however noisy the correction.
 */
export function estimateError({ scheme, steps, size, amplification, rate, fullStep }: Evidence): number {
  if (!Number.isFinite(amplification)) return amplification;
  if (scheme.step === "fixed-point")
    return SAFETY * size * Math.max(amplification, steps < 3 || rate >= 1 ? 1e6 : 1 / (1 - rate));
  const before = fullStep ? errorBefore(fullStep, amplification) : Number.POSITIVE_INFINITY;
  return SAFETY * Math.min(amplification * size, Math.max(before, size));
}

/** An estimate counts only if the residual is as small as that error implies. */
function residualAgrees(error: number, { backward }: Evidence, { tolerance }: Controls): boolean {
  return backward <= Math.min(10 * tolerance, 100 * error + ROUNDING);
}

function isAccurate(evidence: Evidence, controls: Controls): boolean {
  const { steps, backward, scheme, fall, satisfied } = evidence;
  if (steps === 0) return backward === 0;
  const asInPaper = controls.strategy === "paper" && scheme.step === "newton" && fall <= controls.tolerance;
  const allowed = controls.tolerance * (asInPaper ? PAPER_ALLOWANCE : 1);
  const error = estimateError(evidence);
  return (satisfied ?? error <= allowed) && residualAgrees(error, evidence, controls);
}

function isTooTight({ inTwoFloats, wantsFloat64 }: Residual, { tolerance }: Controls): boolean {
  return inTwoFloats === true && (tolerance < TIGHTEST_IN_TWO_FLOATS || wantsFloat64 === true);
}

function linearTrouble(
  { amplification, backward, isGmresSlow }: Evidence,
  { yieldsAt }: Controls,
): Verdict | undefined {
  if (isGmresSlow && yieldsAt?.iterations) return "slow-gmres";
  const isAmplified = backward < NEAR_SOLUTION && amplification > (yieldsAt?.amplification ?? Number.POSITIVE_INFINITY);
  return isAmplified || amplification === Number.POSITIVE_INFINITY ? "ill-conditioned" : undefined;
}

/** A solve cannot be blamed for making no progress on steps that were never found. */
function stall({ isGmresSlow, size }: Evidence): Verdict {
  return isGmresSlow ? "slow-gmres" : size < CLOSE ? "rough" : "stalled";
}

function hasStalled(evidence: Evidence, controls: Controls): boolean {
  const { scheme, stepsSinceBest, stepLengths, size } = evidence;
  if (controls.strategy !== "adaptive" || !controls.lineSearch) return false;
  const futile = controls.yieldsAt?.futileSteps ?? Number.POSITIVE_INFINITY;
  if (size < CLOSE && stepsSinceBest >= futile && !isAtRounding(evidence)) return true;
  const creeps = stepLengths.length >= MOST_CREEPING && stepLengths.slice(-MOST_CREEPING).every((kept) => kept < CREEP);
  // Newton's method on F itself may go for long without a smaller step, and still arrive.
  const patience = controls.impatient ? 2 : PATIENCE[scheme.step] * (scheme.merit === "residual" ? 3 : 1);
  return creeps || stepsSinceBest >= patience + (controls.impatient ? 0 : (controls.frontSteps ?? 0));
}

export function isAtRounding({ backward }: Pick<Evidence, "backward">): boolean {
  return backward <= ROUNDING;
}

/** Whether neither more steps nor the caller's remedies are likely to give a better answer. */
export function isAtItsBest(verdict: Verdict | undefined, evidence: Evidence, controls: Controls): boolean {
  if (verdict === "max-iterations") return evidence.steps >= controls.maxIterations;
  if (verdict) return verdict !== "slow-gmres" && verdict !== "ill-conditioned";
  return isAtRounding(evidence) && evidence.stepsSinceBest > 0 && estimateError(evidence) < CLOSE ** 2;
}

/** The verdict at an iterate, or nothing if a step is due. */
export function judgeIterate(evidence: Evidence, controls: Controls): Verdict | undefined {
  const { backward, size, fall, scheme, steps, stepsSinceBest } = evidence;
  if (!Number.isFinite(backward)) return "undefined-residual";
  if (isAccurate(evidence, controls)) return "converged";
  if (isTooTight(evidence, controls) && isAccurate(evidence, { ...controls, tolerance: HAND_OVER })) return "imprecise";
  if (!Number.isFinite(size) || fall > RUNAWAY) return "diverged";
  const trouble = linearTrouble(evidence, controls);
  if (trouble) return trouble;
  if (isAtRounding(evidence) && stepsSinceBest >= (scheme.step === "newton" ? 3 : PATIENCE[scheme.step]))
    return "rounding";
  if (hasStalled(evidence, controls)) return stall(evidence);
  if (steps === 0 || steps < Math.min(controls.maxIterations, controls.yieldsAt?.steps ?? steps + 1)) return undefined;
  return controls.impatient ? stall(evidence) : "max-iterations";
}

/**
 * The verdict once a step of that size is known, or nothing if it is to be taken. It has a `rest` if GMRES solved it.
 */
export function judgeStep(
  evidence: Evidence,
  { size, rest }: { size: number; rest?: number },
  controls: Controls,
): Verdict | undefined {
  // The first Newton step measures the first guess's error, and a guess that is good enough takes none.
  const measured = rest === undefined ? 1 : SAFETY * errorBefore({ size, rest }, evidence.amplification);
  const error = evidence.scheme.step === "fixed-point" ? estimateError(evidence) : measured;
  if (evidence.steps === 0 && error <= controls.tolerance && residualAgrees(error, evidence, controls))
    return "converged";
  if (controls.maxIterations === 0) return "max-iterations";
  return Number.isFinite(size) ? undefined : "diverged";
}

/** The verdict where no length of the step will do. */
export function judgeDeadEnd(evidence: Evidence, controls: Controls): Verdict {
  return isAtRounding(evidence) ? "rounding" : controls.lineSearch ? stall(evidence) : "diverged";
}

async function confirm({ tolerance, strategy, provisional, hasNoPoles }: Controls, checks: Checks): Promise<Verdict> {
  // A loose solve can end before GMRES has seen the slowest part of the error.
  const loose = tolerance > DEFAULT_TOLERANCE && strategy === "adaptive" && !provisional;
  if (loose && !(await checks.isBalanced(tolerance, true))) return "unconfirmed";
  if (!(await checks.isBalanced(Math.max(tolerance, CLEAR_SHIFT), false))) return "rounding";
  return (!hasNoPoles && (await checks.falseRoot())) || "converged";
}

/** Whether a verdict that was reached in two floats would stand in float64. */
async function stands(verdict: Verdict, evidence: Residual, controls: Controls, checks: Checks): Promise<boolean> {
  const { backward } = evidence;
  if (verdict === "undefined-residual") return !Number.isFinite(await checks.float64Backward());
  if (["rounding", "rough", "stalled", "diverged"].includes(verdict)) return backward > NEAR_ROUNDING;
  if (verdict !== "converged" && verdict !== "beyond-pole" && verdict !== "outside-domain") return true;
  const allowed = Math.min(10 * controls.tolerance, 1.1 * backward + ROUNDING);
  return !isTooTight(evidence, controls) && (await checks.float64Backward()) <= allowed;
}

/** The last word on an iteration that has ended. */
export async function conclude(
  ending: Verdict,
  evidence: Residual,
  controls: Controls,
  checks: Checks,
): Promise<Verdict> {
  const verdict = ending === "converged" ? await confirm(controls, checks) : ending;
  if (!evidence.inTwoFloats || controls.provisional) return verdict;
  return (await stands(verdict, evidence, controls, checks)) ? verdict : "imprecise";
}

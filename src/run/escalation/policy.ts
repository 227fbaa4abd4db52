// What a solve tries next, and when it gives up. Everything here is a function of plain values.
import type { Candidate } from "../../backends/select.js";
import type { Method } from "../../problem/problem.js";
import { DEFAULT_TOLERANCE, type Unfinished, type Verdict } from "../../solver/verdict.js";
import type { Settings } from "../options.js";

/** What is tried once the method itself has failed, mildest first. All but the first are homotopies. */
const LADDER = ["line-search Newton", "added diffusion", "pseudo-time", "ramped data"] as const;
export type Rung = (typeof LADDER)[number];

/** Where attempts run. A change lasts for the rest of the run. */
export interface Placement {
  /** The first is in use, and the rest are left to fall back on. */
  readonly backends: readonly Candidate[];
  /** Whether `cpu` must factor in float64, and `webgpu` take its residuals from the host. */
  readonly widened: boolean;
}

export interface Attempt extends Placement {
  readonly method: Method;
  readonly homotopy?: Exclude<Rung, "line-search Newton">;
  /**
   * A `defined guess` is a first guess moved until F is defined. The `better` of the other two has the smaller
   * residual.
   */
  readonly from: "first guess" | "defined guess" | "last iterate" | "better";
  readonly tolerance: number;
  readonly maxIterations: number;
  /** On the ladder: where, and how the method itself had ended. */
  readonly recovery?: { readonly rung: Rung; readonly after: Exclude<Verdict, Unfinished> };
}

/** Besides a verdict: the back end broke, or the set-up found the coefficients too far apart for float32. */
export type Outcome = Verdict | "high-contrast" | { readonly fault: string };

/** How a solve ends. `beyond-pole` is an answer for want of a better; a `fault` is the last back end's. */
export type Stop =
  { readonly stop: Exclude<Verdict, Unfinished> } | { readonly stop: "fault"; readonly message: string };

export interface Rules
  extends Pick<Settings, "method" | "strategy" | "tolerance" | "maxIterations" | "limitsIterations" | "recovers"> {
  /** Whether `cpu` starts in float32 at this size, and float64 would fit. */
  readonly canWiden: boolean;
}

/** Ordinary solves take up to six steps. One that takes more than this on float32 factors may be held back by them. */
const STEPS_IN_FLOAT32 = 8;
/** The steps of a recovery's solves of the problem itself: ample for one that converges at all. */
const RECOVERY_STEPS = 30;

export function firstAttempt({ backends, widened }: Placement, { method, tolerance, maxIterations }: Rules): Attempt {
  return { backends, widened, method, from: "first guess", tolerance, maxIterations };
}

export function isOnGpu({ backends: [{ name }] }: Placement): boolean {
  return name === "webgpu" || name === "gpujs";
}

export function canGainPrecision({ backends, widened }: Placement, rules: Rules): boolean {
  return backends[0].name === "cpu" && rules.canWiden && !widened;
}

/** Whether an attempt is expected to take few steps, and gets only those in float32. */
function isOnProbation(attempt: Attempt, rules: Rules): boolean {
  const { method, homotopy, maxIterations } = attempt;
  const isNewton = rules.strategy === "adaptive" && method !== "ras" && method !== "as" && !homotopy;
  return isNewton && maxIterations > STEPS_IN_FLOAT32 && canGainPrecision(attempt, rules);
}

export function stepLimit(attempt: Attempt, rules: Rules): number {
  return isOnProbation(attempt, rules) ? STEPS_IN_FLOAT32 : attempt.maxIterations;
}

/** Whether an iteration ran and got nowhere, which a device or its precision could be the cause of. */
export function isFailure(outcome: Outcome): boolean {
  return ["max-iterations", "stalled", "diverged", "rounding"].includes(outcome as string);
}

function onNextBackend(attempt: Attempt, fault: string): Attempt {
  const [failed, next, ...rest] = attempt.backends;
  const backends = [{ name: next.name, why: `${failed.name} failed: ${fault}` }, ...rest];
  return { ...attempt, backends, from: attempt.homotopy ? "first guess" : "better" };
}

function onNextRung(attempt: Attempt, verdict: Exclude<Verdict, Unfinished>, rules: Rules): Attempt | Stop {
  const after = attempt.recovery?.after ?? verdict;
  const rung = LADDER[attempt.recovery ? LADDER.indexOf(attempt.recovery.rung) + 1 : Number(rules.method === "newton")];
  if (!rung) return { stop: after };
  const how = rung === "line-search Newton" ? ({ method: "newton" } as const) : { homotopy: rung };
  const { tolerance } = attempt;
  return {
    ...firstAttempt(attempt, rules),
    ...how,
    tolerance,
    maxIterations: RECOVERY_STEPS,
    recovery: { rung, after },
  };
}

export function nextAttempt(attempt: Attempt, outcome: Outcome, rules: Rules): Attempt | Stop {
  if (outcome === "converged") return { stop: outcome };
  const canFallBack = attempt.backends.length > 1;
  const isLimited = outcome === "max-iterations" && rules.limitsIterations && !attempt.recovery;

  // First the machinery is doubted: the device, and then float32.
  if (typeof outcome === "object")
    return canFallBack ? onNextBackend(attempt, outcome.fault) : { stop: "fault", message: outcome.fault };
  if (isOnGpu(attempt) && canFallBack && isFailure(outcome) && !isLimited)
    return onNextBackend(attempt, `the solve did not converge in float32 (${outcome})`);
  // With its residuals on the host a GPU gains nothing, so only one that was asked for goes on.
  if (outcome === "imprecise") {
    const wider = canFallBack ? onNextBackend(attempt, "two floats did not suffice") : { ...attempt, widened: true };
    return { ...wider, homotopy: undefined, from: "last iterate" };
  }
  if (outcome === "high-contrast") return { ...attempt, widened: true };
  if (isOnProbation(attempt, rules) && isFailure(outcome))
    return { ...attempt, widened: true, from: "last iterate", maxIterations: attempt.maxIterations - STEPS_IN_FLOAT32 };

  // A loose answer that cannot be confirmed is solved on, to the usual tolerance.
  if (outcome === "unconfirmed")
    return { ...attempt, homotopy: undefined, from: "last iterate", tolerance: DEFAULT_TOLERANCE };

  // Then the problem is approached in other ways, unless none could help or the user has ruled them out.
  if (attempt.recovery) return onNextRung(attempt, outcome, rules);
  if (outcome === "undefined-residual")
    return rules.recovers && attempt.from !== "defined guess"
      ? { ...attempt, from: "defined guess" }
      : { stop: outcome };
  const isTooTight = outcome === "rounding" && rules.tolerance < DEFAULT_TOLERANCE;
  return rules.recovers && !isLimited && !isTooTight ? onNextRung(attempt, outcome, rules) : { stop: outcome };
}

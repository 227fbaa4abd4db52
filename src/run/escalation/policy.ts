// What a solve tries next, and when it gives up. Everything here is a function of plain values.
import type { Candidate } from "../../backends/select.js";
import type { Method } from "../../problem/problem.js";
import type { Controls, Recovery } from "../../solver/outcome.js";
import { DEFAULT_TOLERANCE, type Verdict } from "../../solver/verdict.js";
import type { Settings } from "../options.js";
import { nextRemedy, patience, type Remedy, type Symptom } from "./linear-remedies.js";

export type HomotopyName = "smoothed poles" | "added diffusion" | "pseudo-time" | "ramped data";

/** The model's own equations; those with a homotopy's terms and barriers; and those with smoothed divisors too. */
export type Form = "plain" | "eased" | "smoothed";

/** Another way to the solution, and its name in the report. */
export interface Rung extends Partial<Pick<Attempt, "method" | "levels" | "homotopy">> {
  readonly name: Recovery;
}

/** The method itself once more, where it has crossed a pole. */
const BARRED: Rung = { name: "barriers at poles" };

const RAMPED: Rung = { name: "ramped data", homotopy: "ramped data" };

/** What is tried once the method itself has failed, mildest first. */
export const LADDER: readonly Rung[] = [
  { name: "smoothed poles", homotopy: "smoothed poles" },
  { name: "line-search Newton", method: "newton" },
  { name: "one level", levels: 1 },
  { name: "one level", levels: 1, method: "newton" },
  { name: "added diffusion", homotopy: "added diffusion" },
  { name: "pseudo-time", homotopy: "pseudo-time" },
  RAMPED,
];

/** Turning up the data of a solid or a flow is its natural path: load steps, or a rising Reynolds number. */
const LADDER_FOR_VECTORS: readonly Rung[] = [LADDER[0], RAMPED, ...LADDER.slice(1, -1)];

/** Where attempts run, and with what. A change lasts for the rest of the run. */
export interface Placement {
  /** The first is in use, and the rest are left to fall back on. */
  readonly backends: readonly Candidate[];
  /** Whether `cpu` must factor in float64, and `webgpu` take its residuals from the host. */
  readonly widened: boolean;
  /** Whether `cpu` does the work of a GPU that was asked for by name, as float32 is of no use to this problem. */
  readonly offDevice?: boolean;
  readonly remedies: readonly Remedy[];
  /** As in Controls. */
  readonly careful?: boolean;
  /** Whether a negative base of a root or a fractional power counts as zero on the way. */
  readonly extended?: boolean;
}

/** A verdict that leaves nothing to go on from. */
export type Failure = Exclude<Verdict, "converged" | "unconfirmed" | "imprecise"> | "unbalanced";

export interface Attempt extends Placement {
  readonly method: Method;
  readonly levels: 1 | 2;
  readonly homotopy?: HomotopyName;
  /** Whether iterates are held to the first guess's side of each pole. */
  readonly barriers?: boolean;
  /**
   * A `defined guess` is a first guess moved until F is defined. The `better` of the other two has the smaller
   * residual.
   */
  readonly from: "first guess" | "defined guess" | "last iterate" | "better";
  readonly tolerance: number;
  readonly maxIterations: number;
  /** On the ladder: where, and how the method itself had ended. */
  readonly recovery?: { readonly rung: Rung; readonly after: Failure };
}

/**
 * Besides a verdict, the back end can break, or the set-up find the coefficients too far apart for float32
 * (`high-contrast`) or the fill `too large`. A closer look at a failure can find that it lay `on the edge` of a root's
 * domain, that a `free level` was all that troubled it, or that such a level's sources are `unbalanced`.
 */
export type Outcome =
  Verdict | "high-contrast" | "too large" | "on the edge" | "free level" | "unbalanced" | { readonly fault: string };

/** How a solve ends. A `fault` is the last back end's. */
export type Stop = { readonly stop: "converged" | Failure } | { readonly stop: "fault"; readonly message: string };

export interface Rules
  extends Pick<Settings, "method" | "levels" | "strategy" | "tolerance" | "maxIterations" | "limitsIterations"> {
  /** Whether a failure goes on to the whole ladder, or only to the barriers. Some settings rule out both. */
  readonly recovers: "fully" | "from poles" | "never";
  /**
   * Where a shorter time step is cheaper than a long iteration. One that is `tentative` may be far too long, so its
   * failure says nothing of the back end or the linear solver either.
   */
  readonly haste?: "brief" | "tentative";
  readonly isLinear: boolean;
  readonly hasVectors?: boolean;
  readonly isSaddlePoint?: boolean;
  readonly hasHyperbolic?: boolean;
  /** Whether `cpu` factors in float32 at this size, and whether float64 would fit. */
  readonly isLarge: boolean;
  readonly canWiden: boolean;
  /** Whether the subdomains are few enough for one level to be worth a try. */
  readonly suitsOneLevel: boolean;
  /** Where a field is upwinded, how many subdomains and how many nodes its front may have to cross. */
  readonly frontPath?: { readonly subdomains: number; readonly nodes: number };
  /** Those that apply to the problem and its settings, whatever the back end. */
  readonly remedies: readonly Remedy[];
}

/** Ordinary solves take up to six steps. One that takes more than this on float32 factors may be held back by them. */
const STEPS_IN_FLOAT32 = 8;
/** Close to a solution, this many steps without progress are a sign of a kink. */
const FUTILE_STEPS = 2;
/** The steps of a recovery's solves of the problem itself: ample for one that converges at all. */
const RECOVERY_STEPS = 30;

/** The share of its outer steps that a solve in haste gets. */
const HASTE = 0.25;

export function placementOf({ backends, widened, offDevice, remedies, careful, extended }: Placement): Placement {
  return { backends, widened, offDevice, remedies, careful, extended };
}

export function firstAttempt(placement: Placement, { method, levels, tolerance, maxIterations }: Rules): Attempt {
  return { ...placementOf(placement), method, levels, from: "first guess", tolerance, maxIterations };
}

export function formOf({ homotopy, barriers }: Attempt): Form {
  if (homotopy === "smoothed poles") return "smoothed";
  return homotopy || barriers ? "eased" : "plain";
}

export function isOnGpu({ backends: [{ name }], offDevice }: Placement): boolean {
  return (name === "webgpu" || name === "gpujs") && !offDevice;
}

export function isDirect({ remedies }: Placement): boolean {
  return remedies.includes("direct solve");
}

export function canGainPrecision(placement: Placement, rules: Rules): boolean {
  return placement.backends[0].name === "cpu" && rules.canWiden && !placement.widened && !isDirect(placement);
}

/** Whether an attempt is expected to take few steps, and gets only those in float32. */
function isOnProbation(attempt: Attempt, rules: Rules): boolean {
  const { method, homotopy, maxIterations } = attempt;
  const isNewton = rules.strategy === "adaptive" && method !== "ras" && method !== "as" && !homotopy;
  return isNewton && maxIterations > STEPS_IN_FLOAT32 && canGainPrecision(attempt, rules);
}

function openRemedies(attempt: Attempt, rules: Rules): Remedy[] {
  if (isDirect(attempt) || (attempt.levels === 1 && rules.levels === 2)) return [];
  const canMove = canGainPrecision(attempt, rules) || isOnGpu(attempt);
  return rules.remedies.filter((remedy) =>
    remedy === "more precision" ? canMove : !attempt.remedies.includes(remedy),
  );
}

function mayTakeCare({ careful, homotopy }: Attempt, rules: Rules): boolean {
  return !careful && !homotopy && !rules.isLinear && rules.recovers !== "never";
}

/** What an attempt's iterations are told, beyond the run's settings. `spent` are the method's own steps so far. */
export function controlsOf(attempt: Attempt, rules: Rules, spent: number): Partial<Controls> {
  const { tolerance, remedies, backends, widened, recovery, careful } = attempt;
  // Nothing flows ahead of a front, so a step moves it by no more than its solves see: a subdomain, or for Newton a
  // cell.
  const frontSteps = rules.frontPath?.[attempt.method === "newton" ? "nodes" : "subdomains"] ?? 0;
  const usual = rules.haste ? Math.ceil(HASTE * attempt.maxIterations) : attempt.maxIterations + frontSteps;
  const allowed = rules.limitsIterations ? attempt.maxIterations : usual;
  const left = recovery ? allowed : Math.max(0, allowed - spent);
  const inFloat32 = isOnGpu(attempt) || (backends[0].name === "cpu" && rules.isLarge && !widened);
  return {
    tolerance,
    maxIterations: left,
    frontSteps,
    longBasis: remedies.includes("longer basis"),
    careful,
    // Local solves and GMRES are wasted on a flow that the coarse level has lost, and the caller has an easier way.
    needsCoarseSolution: rules.isSaddlePoint && rules.recovers !== "never" && !careful,
    yieldsAt: {
      ...patience(
        attempt,
        openRemedies(attempt, rules),
        inFloat32,
        rules.hasHyperbolic ? rules.frontPath?.subdomains : 0,
      ),
      steps: isOnProbation(attempt, rules) ? STEPS_IN_FLOAT32 : undefined,
      futileSteps: mayTakeCare(attempt, rules) ? FUTILE_STEPS : undefined,
    },
  };
}

/** Whether an iteration ran and got nowhere, which a device or its precision could be the cause of. */
export function isFailure(outcome: Outcome): boolean {
  return ["max-iterations", "stalled", "rough", "diverged", "rounding"].includes(outcome as string);
}

function goingOn(attempt: Attempt): Attempt {
  return { ...attempt, homotopy: undefined, from: "last iterate" };
}

function resumed(attempt: Attempt): Attempt {
  return { ...attempt, from: attempt.homotopy ? "first guess" : "better" };
}

function onNextBackend(attempt: Attempt, fault: string): Attempt {
  const [failed, next, ...rest] = attempt.backends;
  return { ...attempt, backends: [{ name: next.name, why: `${failed.name} failed: ${fault}` }, ...rest] };
}

/** Only a GPU that was asked for by name stays the back end, with `changes` to what it leaves to the host. */
function relieved(attempt: Attempt, why: string, changes: Partial<Placement>): Attempt {
  return attempt.backends.length > 1 ? onNextBackend(attempt, why) : { ...attempt, ...changes };
}

function withRemedy(attempt: Attempt, remedy: Remedy, { canWiden }: Rules): Attempt {
  const offDevice = { offDevice: true, widened: canWiden };
  if (remedy === "more precision")
    return isOnGpu(attempt) ? relieved(attempt, "float32 did not suffice", offDevice) : { ...attempt, widened: true };
  const cured = { ...attempt, remedies: [...attempt.remedies, remedy] };
  return remedy === "direct solve" && isOnGpu(attempt)
    ? relieved(cured, "a direct solve was needed", offDevice)
    : cured;
}

/** Whatever goes wrong with a linear problem is the linear solver's doing, and so is a stop at rounding. */
function symptomOf(outcome: Failure, rules: Rules): Symptom | undefined {
  if (outcome === "slow-gmres" || outcome === "ill-conditioned") return outcome;
  return outcome === "rounding" || (rules.isLinear && isFailure(outcome)) ? "ill-conditioned" : undefined;
}

function suits({ method, levels, homotopy }: Rung, attempt: Attempt, after: Failure, rules: Rules): boolean {
  if (rules.recovers !== "fully" || rules.isLinear || after === "undefined-residual") return false;
  if (homotopy) return homotopy !== "smoothed poles" || after === "beyond-pole";
  const isNew = !isDirect(attempt) && method !== rules.method && levels !== rules.levels;
  return isNew && (levels !== 1 || rules.suitsOneLevel);
}

function onRung(attempt: Attempt, rung: Rung, after: Failure, rules: Rules): Attempt {
  const { name: _, ...way } = rung;
  const maxIterations = rung === BARRED ? rules.maxIterations : RECOVERY_STEPS;
  return {
    ...firstAttempt(attempt, rules),
    ...way,
    tolerance: attempt.tolerance,
    maxIterations,
    recovery: { rung, after },
  };
}

function onNextRung(given: Attempt, verdict: Failure, rules: Rules): Attempt | Stop {
  const { recovery, remedies } = given;
  // A direct solve that a singular Jacobian on the way had called for is of no use to another way.
  const isNeeded = remedies.includes("longer basis") || recovery;
  const attempt = isNeeded ? given : { ...given, remedies: remedies.filter((remedy) => remedy !== "direct solve") };
  const after = recovery?.after ?? verdict;
  const ladder = rules.hasVectors ? LADDER_FOR_VECTORS : LADDER;
  const rung = ladder
    .slice(recovery ? ladder.indexOf(recovery.rung) + 1 : 0)
    .find((next) => suits(next, attempt, after, rules));
  return rung ? onRung(attempt, rung, after, rules) : { stop: after };
}

function afterFailure(attempt: Attempt, outcome: Failure, rules: Rules): Attempt | Stop {
  const { recovery } = attempt;
  if (outcome === "unbalanced") return { stop: outcome };
  if (outcome === "undefined-residual" && !recovery) {
    if (rules.recovers !== "fully") return { stop: outcome };
    if (attempt.from !== "defined guess") return { ...attempt, from: "defined guess" };
    // A large displacement of the boundary inverts the cells beside it, whatever the guess.
    return rules.hasVectors ? onRung(attempt, RAMPED, outcome, rules) : { stop: outcome };
  }
  // Barriers also stop iterates that would have come back, so each way is first tried without them.
  if (outcome === "beyond-pole" && !attempt.barriers && rules.recovers !== "never")
    return { ...onRung(attempt, recovery?.rung ?? BARRED, recovery?.after ?? outcome, rules), barriers: true };
  if (outcome === "rounding" && rules.tolerance < DEFAULT_TOLERANCE && !recovery) return { stop: outcome };
  if (outcome === "rough" && mayTakeCare(attempt, rules)) return { ...goingOn(attempt), careful: true };
  // Float32 cannot tell on which side of a kink a state lies, if that is within seven digits.
  if (outcome === "rough" && isOnGpu(attempt) && attempt.careful)
    return withRemedy(resumed(attempt), "more precision", rules);
  const symptom = symptomOf(outcome, rules);
  const remedy = symptom && nextRemedy(symptom, openRemedies(attempt, rules));
  if (remedy) return withRemedy(outcome === "ill-conditioned" ? goingOn(attempt) : resumed(attempt), remedy, rules);
  // No other way there would make this solution any better determined.
  if (outcome === "ill-conditioned" && attempt.levels === rules.levels) return { stop: outcome };
  return onNextRung(attempt, outcome, rules);
}

export function nextAttempt(attempt: Attempt, outcome: Outcome, rules: Rules): Attempt | Stop {
  if (outcome === "converged") return { stop: outcome };
  const canFallBack = attempt.backends.length > 1;
  if (typeof outcome === "object")
    return canFallBack ? resumed(onNextBackend(attempt, outcome.fault)) : { stop: "fault", message: outcome.fault };

  // These call for one change, and no more.
  if (outcome === "imprecise") return relieved(goingOn(attempt), "two floats did not suffice", { widened: true });
  if (outcome === "high-contrast") return { ...attempt, widened: true };
  if (outcome === "unconfirmed") return { ...goingOn(attempt), tolerance: DEFAULT_TOLERANCE };
  if (outcome === "free level") return goingOn(attempt);
  if (outcome === "on the edge") return { ...attempt, extended: true, from: "first guess" };
  if (outcome === "too large") {
    const others = attempt.remedies.filter((remedy) => remedy !== "direct solve" && remedy !== "longer basis");
    return { ...attempt, remedies: [...others, "longer basis"] };
  }

  if (rules.haste === "tentative" && (isFailure(outcome) || symptomOf(outcome, rules))) return { stop: outcome };

  // Then float32 is doubted, and only after that the linear solver and the way to the solution.
  if (isOnProbation(attempt, rules) && isFailure(outcome)) return { ...attempt, widened: true, from: "last iterate" };
  if (outcome === "max-iterations" && (rules.limitsIterations || rules.haste) && !attempt.recovery)
    return { stop: outcome };
  if (isOnGpu(attempt) && canFallBack && isFailure(outcome))
    return resumed(onNextBackend(attempt, `the solve did not converge in float32 (${outcome})`));
  return afterFailure(attempt, outcome, rules);
}

import type { State } from "../../backends/backend.js";
import { BackendError } from "../../common/errors.js";
import type { Controls } from "../../solver/outcome.js";
import type { Verdict } from "../../solver/verdict.js";
import { type Ending, explainFailure } from "../reporting/failure.js";
import type { Session } from "../setup/session.js";
import { auditDevice } from "./audit.js";
import { Diagnosis } from "./diagnosis.js";
import { Guess } from "./guess.js";
import { Homotopy, type PathEnd } from "./homotopy.js";
import { solveWithMeans } from "./means.js";
import * as policy from "./policy.js";
import { pseudoTime } from "./pseudo-time.js";
import { rampData } from "./ramped-data.js";
import { rulesOf } from "./rules.js";
import { smoothPoles } from "./smoothed-poles.js";
import { SoftStart } from "./soft-start.js";
import { solveWithinBounds } from "./within-bounds.js";

const FINISHED_ON_HOST = "Two floats did not suffice, so the solve was finished from float64 residuals on the host.";
const LEFT_DEVICE = "Local solves in float32 did not suffice, so the rest of the run left the device for the CPU.";
const DIRECT_ON_HOST = "A direct solve was needed, so the rest of the run left the device for the CPU.";

/** Each leads `u`, the first guess with its boundary values, to an answer, or gives no verdict. */
const HOMOTOPIES: Readonly<
  Record<policy.HomotopyName, (homotopy: Homotopy, u: State, guess: State) => Promise<PathEnd>>
> = {
  "smoothed poles": smoothPoles,
  "added diffusion": async (homotopy, u) => ({ verdict: await pseudoTime(homotopy, u, "diffusion") }),
  "pseudo-time": async (homotopy, u) => ({ verdict: await pseudoTime(homotopy, u, "inertia") }),
  "ramped data": (homotopy, u, guess) => rampData(homotopy, guess, u),
};

/** What a solve is part of. */
export interface Occasion {
  /** The guess is a solution, which the answer must be joined to without passing a pole. */
  readonly follows?: boolean;
  /** The caller has a shorter step to fall back on, which is cheaper than the recoveries. */
  readonly cutsSteps?: boolean;
  readonly haste?: policy.Rules["haste"];
  /** As in Controls. */
  readonly isPredicted?: boolean;
}

/** Tells the user of a change of back end or precision, which `outcome` has called for. */
export function noteMove(
  { journal }: Session,
  from: policy.Placement,
  to: policy.Placement,
  outcome: policy.Outcome,
): void {
  if (to.backends !== from.backends) journal.note(`Going on with ${to.backends[0].name}, as ${to.backends[0].why}`);
  else if (to.offDevice && !from.offDevice) journal.note(policy.isDirect(to) ? DIRECT_ON_HOST : LEFT_DEVICE);
  else if (outcome === "imprecise") journal.note(FINISHED_ON_HOST);
}

/** One solve of a model at its present inputs. It carries out the attempts that policy.ts asks for. */
class NonlinearSolve {
  private readonly guess: Guess;
  private readonly diagnosis: Diagnosis;
  /** Recoveries work here, so that only one that succeeds replaces the method's own last iterate. */
  private readonly trial: State;
  /** Those of `u` and `trial` that hold an iterate. */
  private readonly started = new Set<State>();
  private readonly firstStep: number;
  private readonly softStart?: SoftStart;

  constructor(
    private readonly session: Session,
    given: State,
    private readonly u: State,
    private readonly occasion: Occasion,
  ) {
    this.guess = new Guess(session, given, occasion.follows ?? false);
    this.diagnosis = new Diagnosis(session, this.guess);
    this.trial = session.space.state();
    this.firstStep = session.journal.history.length;
    const { bounds } = session.model.builder;
    this.softStart = bounds && new SoftStart(session, bounds);
  }

  private get rules(): policy.Rules {
    return { ...rulesOf(this.session, this.occasion.cutsSteps ?? false), haste: this.occasion.haste };
  }

  async run(): Promise<Ending> {
    const { session, u, diagnosis } = this;
    let attempt = policy.firstAttempt(session.placement, this.rules);
    for (;;) {
      const outcome = await this.outcomeOf(attempt);
      const next = policy.nextAttempt(attempt, outcome, this.rules);
      if ("stop" in next) {
        if (next.stop === "fault") throw new BackendError(next.message);
        if (next.stop === outcome && attempt.recovery && outcome !== attempt.recovery.after)
          session.space.states.copy(this.trial, u);
        await session.moveTo(attempt);
        const isAnswer = await diagnosis.accepts(next.stop, u);
        return isAnswer ? { reason: "converged" } : explainFailure(session, u, next.stop as policy.Failure, diagnosis);
      }
      noteMove(session, attempt, next, outcome);
      attempt = next;
    }
  }

  private async outcomeOf(attempt: policy.Attempt): Promise<policy.Outcome> {
    const { session, guess, diagnosis } = this;
    const { journal, space, model } = session;
    const u = attempt.recovery ? this.trial : this.u;
    if (policy.isDirect(attempt) && !session.direct.solver) return "too large";
    for (const remedy of attempt.remedies) if (remedy !== "more precision") journal.recovery(remedy);
    if (attempt.careful) journal.recovery("careful local solves");
    if (attempt.barriers) journal.recovery("barriers at poles");
    if (attempt.recovery) journal.recovery(attempt.recovery.rung.name);
    const work = async (): Promise<policy.Outcome> => {
      const verdict = await this.carryOut(attempt, u);
      if (verdict === "converged" || verdict === "high-contrast") return verdict;
      const isSuspect = policy.isFailure(verdict) || ["imprecise", "slow-gmres", "ill-conditioned"].includes(verdict);
      if (isSuspect && policy.isOnGpu(attempt)) await auditDevice(session, await this.betterOf(u));
      return diagnosis.examine(verdict, attempt, u);
    };
    try {
      if (attempt.extended && !session.placement.extended) {
        journal.recovery("roots extended by zero");
        await session.moveTo(attempt);
        model.inputs.values[model.inputs.strictIndex] = 0;
        await session.update();
      }
      await session.moveTo(attempt, policy.formOf(attempt));
      await guess.raiseBarriers(attempt);
      return await session.plan.share.together(() =>
        journal.during(attempt.recovery?.rung.name, () => space.scope(work)),
      );
    } catch (error) {
      if (error instanceof BackendError) return { fault: error.message };
      throw error;
    }
  }

  private async carryOut(attempt: policy.Attempt, u: State): Promise<Verdict | "high-contrast"> {
    const { session, rules, guess, diagnosis } = this;
    const { from, homotopy: name, barriers } = attempt;
    const iterate = (state: State, changes: Partial<Controls>, origin?: State): Promise<Verdict> =>
      session.iterate(
        attempt,
        { ...controls, isPredicted: this.occasion.isPredicted && !attempt.recovery, ...changes },
        { u: state, origin, falseRoot: (root) => diagnosis.falseRoot(root) },
      );
    const controls = policy.controlsOf(attempt, rules, session.journal.history.length - this.firstStep);
    // GMRES only grows along a ramp of the Reynolds number, however short its steps.
    const mostIterations = rules.isSaddlePoint ? controls.yieldsAt?.iterations : undefined;
    const homotopy = name || barriers ? new Homotopy(session, iterate, mostIterations) : undefined;
    await homotopy?.pose();
    if (from === "defined guess" && !(await guess.moveUntilDefined())) return "undefined-residual";
    const fresh = from === "better" ? (await this.betterOf(u)) !== u : from !== "last iterate";
    const prepare = (): Promise<boolean> =>
      session.prepareCoarseSpace(fresh ? guess.state : u, policy.canGainPrecision(attempt, rules));
    // A bound cuts the unknowns that rest on it out of the Jacobian, and the coarse space must outlast that.
    if (await (this.softStart && !session.plan.coarse ? this.softStart.unbounded(prepare) : prepare()))
      return "high-contrast";
    const origin = fresh && (await guess.copyTo(u)) ? guess.state : undefined;
    this.started.add(u);
    if (!name || !homotopy) {
      const isMoved = fresh && this.startsCold(attempt) && (await this.softStart?.move(u, origin));
      return iterate(u, {}, isMoved ? undefined : origin);
    }
    const { verdict, reach } = await HOMOTOPIES[name](homotopy, u, guess.state);
    diagnosis.reach = reach ?? diagnosis.reach;
    return (
      verdict ??
      (homotopy.lastFailure === "slow-gmres" || homotopy.lastFailure === "beyond-pole"
        ? homotopy.lastFailure
        : "stalled")
    );
  }

  /** Whether the guess is no earlier answer, and the coarse level may move it. */
  private startsCold({ levels, maxIterations }: policy.Attempt): boolean {
    const { strategy, initial } = this.session.settings;
    return !this.occasion.follows && !initial && strategy === "adaptive" && levels === 2 && maxIterations > 0;
  }

  /** u, if its residual is smaller than the first guess's, and else that guess. The scales are left at the guess's. */
  private async betterOf(u: State): Promise<State> {
    const { space } = this.session;
    const { equations } = space.backend;
    const guess = space.state();
    await this.guess.copyTo(guess);
    const atGuess = await space.measure(guess);
    if (!this.started.has(u)) return guess;
    // A faulty device may have spoilt even these.
    await equations.imposeBoundary(u);
    const atIterate = { ...atGuess, state: u };
    equations.linearize(atIterate);
    return (await equations.backwardError(atIterate)).error < atGuess.error ? u : guess;
  }
}

/**
 * Solves from `guess`, which needs no boundary values and is left as it is. `u` ends as the answer or the last iterate.
 */
export function solveNonlinear(session: Session, guess: State, u: State, occasion: Occasion = {}): Promise<Ending> {
  const { space } = session;
  const attempts = (from: State): Promise<Ending> =>
    space.scope(() => new NonlinearSolve(session, from, u, occasion).run());
  const solve = (from: State): Promise<Ending> => solveWithinBounds(session, from, u, () => attempts(from));
  return space.scope(() => solveWithMeans(session, guess, u, solve));
}

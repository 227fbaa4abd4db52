import type { State } from "../../backends/backend.js";
import { canWiden } from "../../backends/cpu/precision.js";
import { BackendError } from "../../common/errors.js";
import type { Controls } from "../../solver/outcome.js";
import { type Ending, explainFailure } from "../reporting/failure.js";
import type { Session } from "../setup/session.js";
import { auditDevice } from "./audit.js";
import { findDefinedGuess } from "./defined-guess.js";
import { Homotopy, type PathEnd } from "./homotopy.js";
import * as policy from "./policy.js";
import { pseudoTime } from "./pseudo-time.js";
import { rampData } from "./ramped-data.js";

const BEYOND_POLE =
  "A divisor in the formulas changes sign within this solution, and no solution without that was found.";

const FINISHED_ON_HOST = "Two floats did not suffice, so the solve was finished from float64 residuals on the host.";

/** Each leads `u`, the first guess with its boundary values, to an answer, or gives no verdict. */
const HOMOTOPIES: Readonly<
  Record<NonNullable<policy.Attempt["homotopy"]>, (homotopy: Homotopy, u: State, guess: State) => Promise<PathEnd>>
> = {
  "added diffusion": async (homotopy, u) => ({ verdict: await pseudoTime(homotopy, u, "diffusion") }),
  "pseudo-time": async (homotopy, u) => ({ verdict: await pseudoTime(homotopy, u, "inertia") }),
  "ramped data": (homotopy, u, guess) => rampData(homotopy, guess, u),
};

/** One solve of a model at its present inputs. It carries out the attempts that policy.ts asks for. */
class NonlinearSolve {
  private readonly rules: policy.Rules;
  /** Recoveries work here, so that only one that succeeds replaces the method's own last iterate. */
  private readonly trial: State;
  private readonly definedGuess: State;
  /** Those of `u` and `trial` that hold an iterate. */
  private readonly started = new Set<State>();
  /** How far the data could be ramped, if that was tried. */
  private reached?: number;

  constructor(
    private readonly session: Session,
    private guess: State,
    private readonly u: State,
    recovers: boolean,
  ) {
    const { settings, model, plan, space } = session;
    this.rules = { ...settings, recovers, canWiden: canWiden(model.system.layout.size, plan.share.ranks) };
    [this.trial, this.definedGuess] = [space.state(), space.state()];
  }

  async run(): Promise<Ending> {
    const { session, rules, u } = this;
    let attempt = policy.firstAttempt(session.placement, rules);
    for (;;) {
      const outcome = await this.outcomeOf(attempt);
      const next = policy.nextAttempt(attempt, outcome, rules);
      if ("stop" in next) {
        if (next.stop === "fault") throw new BackendError(next.message);
        if (outcome === "converged" && attempt.recovery) session.space.states.copy(this.trial, u);
        await session.moveTo(attempt);
        if (next.stop === "beyond-pole") session.journal.note(BEYOND_POLE);
        if (next.stop === "converged" || next.stop === "beyond-pole") return { reason: "converged" };
        return explainFailure(session, u, next.stop, this.reached);
      }
      if (next.backends !== attempt.backends)
        session.journal.note(`Going on with ${next.backends[0].name}, as ${next.backends[0].why}`);
      else if (outcome === "imprecise") session.journal.note(FINISHED_ON_HOST);
      attempt = next;
    }
  }

  private async outcomeOf(attempt: policy.Attempt): Promise<policy.Outcome> {
    const { session } = this;
    const { journal, space, plan } = session;
    const u = attempt.recovery ? this.trial : this.u;
    if (attempt.recovery) journal.recovery(attempt.recovery.rung);
    const work = async (): Promise<policy.Outcome> => {
      const outcome = await this.carryOut(attempt, u);
      const isSuspect = policy.isOnGpu(attempt) && (policy.isFailure(outcome) || outcome === "imprecise");
      if (isSuspect) await auditDevice(session, await this.betterOf(u));
      return outcome;
    };
    try {
      await session.moveTo(attempt, attempt.homotopy !== undefined);
      return await plan.share.together(() => journal.during(attempt.recovery?.rung, () => space.scope(work)));
    } catch (error) {
      if (error instanceof BackendError) return { fault: error.message };
      throw error;
    }
  }

  private async carryOut(attempt: policy.Attempt, u: State): Promise<policy.Outcome> {
    const { session, rules } = this;
    const { from, method, tolerance, homotopy } = attempt;
    if (await session.prepareCoarseSpace(this.guess, policy.canGainPrecision(attempt, rules))) return "high-contrast";
    if (from === "defined guess" && !(await this.moveGuess())) return "undefined-residual";
    const fresh = from === "better" ? (await this.betterOf(u)) !== u : from !== "last iterate";
    const jumped = fresh && (await this.takeGuess(u));
    this.started.add(u);
    const changes: Partial<Controls> = { tolerance, maxIterations: policy.stepLimit(attempt, rules) };
    const nearSide = rules.recovers ? this.guess : undefined;
    if (!homotopy) return session.iterate(method, changes, { u, origin: jumped ? this.guess : undefined, nearSide });
    const end = await HOMOTOPIES[homotopy](new Homotopy(session, method, changes, this.guess), u, this.guess);
    this.reached = end.reached ?? this.reached;
    return end.verdict ?? "stalled";
  }

  /** The jump to the boundary values is spread over a coarse cell, since no coarse function can undo a sharp one. */
  private takeGuess(u: State): Promise<boolean> {
    const { space, settings, plan } = this.session;
    const spread = settings.strategy === "adaptive" ? plan.coarse : undefined;
    space.states.copy(this.guess, u);
    return space.backend.equations.imposeBoundary(u, spread);
  }

  private async moveGuess(): Promise<boolean> {
    const { space, journal } = this.session;
    space.states.copy(this.guess, this.definedGuess);
    await space.backend.equations.imposeBoundary(this.definedGuess);
    if (!(await findDefinedGuess(space, this.definedGuess))) return false;
    journal.recovery("another first guess");
    this.guess = this.definedGuess;
    return true;
  }

  /** u, if its residual is smaller than the first guess's, and else that guess. The scales are left at the guess's. */
  private async betterOf(u: State): Promise<State> {
    const { space } = this.session;
    const { equations } = space.backend;
    const guess = space.state();
    await this.takeGuess(guess);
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
export function solveNonlinear(session: Session, guess: State, u: State, recovers: boolean): Promise<Ending> {
  return session.space.scope(() => new NonlinearSolve(session, guess, u, recovers).run());
}

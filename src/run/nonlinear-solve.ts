import { describeUnknown, type Model } from "../problem/model.js";
import type { Recovery, StopReason } from "../solver/outcome.js";
import { DEFAULT_TOLERANCE } from "./options.js";
import { Easier } from "./recovery/easier.js";
import { findDefinedGuess } from "./recovery/first-guess.js";
import { pseudoTime } from "./recovery/pseudo-time.js";
import { rampData } from "./recovery/ramped-data.js";
import type { Session } from "./session.js";

export interface Ending {
  readonly reason: StopReason;
  readonly message?: string;
}

const CAUSES: Readonly<Record<Exclude<StopReason, "converged" | "aborted">, string>> = {
  "max-iterations": "The limit on outer steps was reached",
  stalled: "The iteration stopped making progress",
  diverged: "The iteration diverged",
  "undefined-residual": "The equations are undefined at the first guess",
  rounding:
    "The residual is down to float64 rounding, yet the error is above the tolerance: it is too tight, or the problem is singular",
};

/** Solves a model's System, at its present inputs, as often as asked: the method first, and then the recoveries. */
export class NonlinearSolver {
  private easier?: Easier;
  private hint = "";

  constructor(
    private readonly model: Model,
    private readonly session: Session,
  ) {}

  /** `u` holds the first guess, with or without boundary values, and ends as the solution or the last iterate. */
  async solve(u: Float64Array, recovers: boolean = this.session.context.settings.recovers): Promise<Ending> {
    const { session, model } = this;
    const { settings, journal } = session.context;
    await session.prepareCoarseSpace(u);
    const start = u.slice();
    this.hint = "";
    const jumped = this.takeBoundaryValues(start, u);
    let reason = await session.attempt(u, {}, jumped ? start : undefined);
    if (reason === "undefined-residual" && recovers) {
      u.set(start);
      model.imposeBoundary(u);
      if (await findDefinedGuess(session, u)) {
        journal.recovery("another first guess");
        start.set(u);
        reason = await session.attempt(u);
      }
    }
    if (reason === "converged" && recovers && model.builder.straddlesPole(start, u) && !(await this.recover(start, u)))
      journal.note(
        "A divisor in the formulas changes sign within this solution, and no solution without that was found.",
      );
    const limited = reason === "max-iterations" && settings.limitsIterations;
    const hopeless =
      reason === "undefined-residual" || (reason === "rounding" && settings.tolerance < DEFAULT_TOLERANCE);
    if (reason === "converged" || (recovers && !limited && !hopeless && (await this.recover(start, u))))
      return { reason: "converged" };
    const { unknown } = await session.measure(u);
    const place = `${reason === "undefined-residual" ? "," : ". The residual is worst"} ${describeUnknown(model, u, unknown)}`;
    return { reason, message: `${CAUSES[reason as keyof typeof CAUSES]}${place}.${this.hint}` };
  }

  /** The jump to the boundary values is spread over a coarse cell, since no coarse function can undo a sharp one. */
  private takeBoundaryValues(start: Float64Array, u: Float64Array): boolean {
    const { plan, settings } = this.session.context;
    this.model.imposeBoundary(u);
    if (settings.strategy === "paper" || !plan.coarse) return false;
    const { fixed } = this.model.system;
    let jump: Float64Array | undefined;
    for (let i = fixed.indexOf(1); i >= 0; i = fixed.indexOf(1, i + 1)) {
      if (u[i] === start[i]) continue;
      jump ??= new Float64Array(u.length);
      jump[i] = u[i] - start[i];
    }
    if (jump) plan.coarse.addLift(jump, u);
    return jump !== undefined;
  }

  /** Tries each recovery from the first guess. `u` moves only if one works. */
  private async recover(start: Float64Array, u: Float64Array): Promise<boolean> {
    const { session } = this;
    const { journal, settings } = session.context;
    this.easier ??= new Easier(session);
    const { easier } = this;
    easier.admits = (u) => !this.model.builder.straddlesPole(start, u);
    const ladder: [Recovery, (guess: Float64Array) => Promise<boolean>][] = [
      [
        "line-search Newton",
        async (guess) =>
          settings.method !== "newton" &&
          (await session.attempt(guess, { method: "newton", maxIterations: 30 })) === "converged",
      ],
      ["added diffusion", (guess) => pseudoTime(easier, guess, "diffusion")],
      ["pseudo-time", (guess) => pseudoTime(easier, guess, "inertia")],
      ["ramped data", (guess) => this.ramp(easier, start, guess)],
    ];
    for (const [means, attempt] of ladder) {
      const guess = start.slice();
      this.takeBoundaryValues(start, guess);
      journal.recovery(means);
      if (!(await journal.during(means, () => attempt(guess))) || !easier.admits(guess)) continue;
      u.set(guess);
      return true;
    }
    return false;
  }

  private async ramp(easier: Easier, start: Float64Array, guess: Float64Array): Promise<boolean> {
    const defined = Number.isFinite((await this.session.measure(start)).error);
    const reached = await rampData(easier, defined ? start : guess.slice(), guess);
    const extent =
      reached > 0
        ? `Solutions were found up to ${Math.floor(100 * reached)}% of the sources and boundary values`
        : "No recovery helped";
    this.hint = ` ${extent}, so the problem may have no solution.`;
    return reached === 1;
  }

  async close(): Promise<void> {
    await this.easier?.close();
  }
}

import { BackendError, InputError } from "../../../common/errors.js";
import { Evaluator } from "../../../solver/evaluator.js";
import { newton } from "../../../solver/methods/newton.js";
import { noteMove } from "../../escalation/nonlinear-solve.js";
import * as policy from "../../escalation/policy.js";
import { rulesOf } from "../../escalation/rules.js";
import type { Session } from "../../setup/session.js";
import type { CurveEquations } from "./equations.js";
import { Unsolved } from "./linearised.js";

import { type Caution, type Miss, type Point, PointSolve, type Search } from "./point-solve.js";

/** Finds points of the curve, and changes the back end or the linear solver where the policy asks for it. */
export class Corrector {
  private lastMiss?: Miss;
  private readonly caution: Caution = { factor: 1 };

  constructor(
    private readonly session: Session,
    private readonly equations: CurveEquations,
  ) {}

  private async solve(search: Search, attempt: policy.Attempt, rules: policy.Rules): Promise<Point | Miss> {
    const { session, equations } = this;
    const { space, settings } = session;
    const direct = policy.isDirect(attempt) ? session.direct.solver : undefined;
    if (!session.plan.coarse) {
      const u = space.state();
      await equations.pose(session, search.from);
      space.states.write(search.from.slice(0, equations.size), u);
      await session.prepareCoarseSpace(u, false);
    }
    const level = settings.levels === 2 && !direct ? await session.coarseLevel() : undefined;
    const evaluator = new Evaluator(space, level, direct?.method ?? newton, session.references);
    const controls = { ...settings, relaxation: 1, ...policy.controlsOf(attempt, rules, 0) };
    return new PointSolve(session, equations, search, controls, evaluator, this.caution).run();
  }

  private async outcomeOf(
    search: Search,
    attempt: policy.Attempt,
    rules: policy.Rules,
  ): Promise<Point | Miss | Extract<policy.Outcome, object | "too large">> {
    const { session } = this;
    if (policy.isDirect(attempt) && !session.direct.solver) return "too large";
    for (const remedy of attempt.remedies) if (remedy !== "more precision") session.journal.recovery(remedy);
    try {
      await session.moveTo(attempt);
      return await session.plan.share.together(() =>
        session.space.scope(() =>
          this.solve(search, attempt, rules).catch((error: unknown) => {
            if (error instanceof Unsolved) return "slow-gmres" as const;
            throw error;
          }),
        ),
      );
    } catch (error) {
      if (error instanceof InputError) return { input: error.message };
      if (error instanceof BackendError) return { fault: error.message };
      throw error;
    }
  }

  async find(search: Search): Promise<Point | Miss> {
    const { session } = this;
    for (let attempt = policy.firstAttempt(session.placement, rulesOf(session, true)); ; ) {
      const rules = rulesOf(session, true);
      const outcome = await this.outcomeOf(search, attempt, rules);
      if (typeof outcome === "object" && !("fault" in outcome)) {
        this.lastMiss = undefined;
        this.caution.factor = Math.max(1, this.caution.factor / 2);
        return outcome;
      }
      if (typeof outcome === "string" && outcome !== "imprecise" && outcome !== "too large") {
        // A guess far from the curve can trouble any linear solver, so a shorter step comes before the remedies.
        const isLinear =
          (search.isTangentOnly || outcome === this.lastMiss) && (outcome === "slow-gmres" || outcome === "rounding");
        this.lastMiss = outcome;
        if (!isLinear) return outcome;
      }
      const next = policy.nextAttempt(attempt, outcome, rules);
      if ("stop" in next) {
        if (next.stop === "fault") throw new BackendError(next.message);
        return outcome as Miss;
      }
      noteMove(session, attempt, next, outcome);
      attempt = next;
    }
  }
}

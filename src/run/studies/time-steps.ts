import type { State } from "../../backends/backend.js";
import type { Workspace } from "../../solver/workspace.js";
import { solveNonlinear } from "../escalation/nonlinear-solve.js";
import { ramp } from "../escalation/ramp.js";
import type { Ending } from "../reporting/failure.js";
import type { Session } from "../setup/session.js";

const CUTS = { first: 0.5, smallest: 2 ** -10, failures: 20 };

/** Not far below this, the squares in a field's norm underflow. */
const EXTINCT = 1e-100;

/** Sets to zero each field that has died away. */
async function clearExtinctFields(space: Workspace, before: State, u: State): Promise<void> {
  const peaks = await space.peaks(u);
  if (!peaks.some((peak) => peak > 0 && peak < EXTINCT)) return;
  const extinct = (await space.peaks(before)).map((was, field) => Number(peaks[field] < Math.min(EXTINCT, was)));
  space.states.map("if(extinct, 0, u)", { u, extinct }, u);
}

/** A share of the tolerance below this could be out of float64's reach on a hard step. */
const TIGHTEST_SHARE = 1e-10;

/** The steps' errors add up, and a step that changes less than its tolerance need not move at all. */
export function stepTolerance(tolerance: number, steps = 1): number {
  return Math.max(tolerance / steps, Math.min(tolerance, TIGHTEST_SHARE));
}

/** Backward Euler. `time` tells how far it has got, and `u` is the state there, whatever ends the run. */
export class TimeStepper {
  readonly time: { reached: number; steps: number } = { reached: 0, steps: 0 };

  constructor(
    private readonly session: Session,
    private readonly u: State,
    private readonly next: State,
  ) {}

  private async stepTo(end: number, cutsSteps: boolean): Promise<Ending> {
    const { session, u, next, time } = this;
    const { space, journal, model } = session;
    const { values, timeIndex, stepIndex } = model.inputs;
    space.clock.enter("setup");
    values[timeIndex] = end;
    values[stepIndex] = end - time.reached;
    await session.update(u);
    const ending = await journal.during(`t = ${Number(end.toPrecision(6))}`, () =>
      solveNonlinear(session, u, next, { follows: true, cutsSteps }),
    );
    if (ending.reason !== "converged") return ending;
    await clearExtinctFields(space, u, next);
    space.states.copy(next, u);
    time.reached = end;
    time.steps++;
    return ending;
  }

  /** A step is cut only when the recoveries fail too, as shorter steps give another answer than was asked for. */
  async run(
    { end, steps }: { end: number; steps: number },
    afterStep: (step: number) => Promise<void>,
  ): Promise<Ending> {
    const { settings, journal, model, conditioning } = this.session;
    const laws = model.physics?.laws();
    const isSwitched = laws?.ofFields.some(({ diffusion }) => diffusion.some((entry) => laws.changesWithTime(entry)));
    for (let step = 1; step <= steps; step++) {
      const [from, to] = [this.time.reached, (end * step) / steps];
      if (isSwitched || step === steps) conditioning.expire();
      let ending = await this.stepTo(to, false);
      if (ending.reason !== "converged" && settings.recovers) {
        journal.recovery("cut time steps");
        await ramp(async (_, share) => {
          ending = await this.stepTo(share === 1 ? to : from + share * (to - from), true);
          return ending.reason === "converged";
        }, CUTS);
      }
      if (this.time.reached !== to)
        return {
          reason: ending.reason,
          message: `No time step could be taken from t = ${Number(this.time.reached.toPrecision(6))}. ${ending.message}`,
        };
      await afterStep(step);
    }
    return { reason: "converged" };
  }
}

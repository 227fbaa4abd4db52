import type { Model } from "../problem/model.js";
import { ramp } from "../solver/ramp.js";
import type { Ending, NonlinearSolver } from "./nonlinear-solve.js";

import type { Session } from "./session.js";

const CUTS = { first: 0.5, smallest: 2 ** -10, failures: 20 };

/** Not far below this, the squares in a field's norm underflow. */
const EXTINCT = 1e-100;

/** Sets to zero each field that has died away. */
function clearExtinctFields(before: Float64Array, u: Float64Array, fields: number): void {
  for (let field = 0; field < fields; field++) {
    let [was, is] = [0, 0];
    for (let i = field; i < u.length && is < EXTINCT; i += fields) {
      was = Math.max(was, Math.abs(before[i]));
      is = Math.max(is, Math.abs(u[i]));
    }
    if (is < EXTINCT && is < was) for (let i = field; i < u.length; i += fields) u[i] = 0;
  }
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
    private readonly model: Model,
    private readonly session: Session,
    private readonly solver: NonlinearSolver,
    private readonly u: Float64Array,
  ) {}

  private async stepTo(end: number, recovers: boolean): Promise<Ending> {
    const { model, session, u, time } = this;
    const { values, timeIndex, stepIndex } = model.inputs;
    session.context.clock.enter("setup");
    values[timeIndex] = end;
    values[stepIndex] = end - time.reached;
    model.builder.refresh(true, u);
    await session.refresh();
    const next = u.slice();
    const ending = await session.context.journal.during(`t = ${Number(end.toPrecision(6))}`, () =>
      this.solver.solve(next, recovers),
    );
    if (ending.reason !== "converged") return ending;
    clearExtinctFields(u, next, model.system.fields.length);
    u.set(next);
    time.reached = end;
    time.steps++;
    return ending;
  }

  /** A step is cut only when the recoveries fail too, as shorter steps give another answer than was asked for. */
  async run({ end, steps }: { end: number; steps: number }, afterStep: () => Promise<void>): Promise<Ending> {
    const { settings, journal } = this.session.context;
    for (let step = 1; step <= steps; step++) {
      const [from, to] = [this.time.reached, (end * step) / steps];
      let ending = await this.stepTo(to, settings.recovers);
      if (ending.reason !== "converged" && settings.recovers) {
        journal.recovery("cut time steps");
        await ramp(async (_, share) => {
          ending = await this.stepTo(share === 1 ? to : from + share * (to - from), false);
          return ending.reason === "converged";
        }, CUTS);
      }
      if (this.time.reached !== to)
        return {
          reason: ending.reason,
          message: `No time step could be taken from t = ${Number(this.time.reached.toPrecision(6))}. ${ending.message}`,
        };
      await afterStep();
    }
    return { reason: "converged" };
  }
}

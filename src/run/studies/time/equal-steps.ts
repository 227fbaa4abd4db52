import type { State } from "../../../backends/backend.js";
import { ramp } from "../../escalation/ramp.js";
import type { Ending } from "../../reporting/failure.js";
import type { Session } from "../../setup/session.js";
import type { Stepper } from "./stepper.js";
import { describeTime, solveStep, type Trail } from "./trail.js";

const CUTS = { first: 0.5, smallest: 2 ** -10, failures: 20 };

/** A step this many times longer than the last would magnify that one's error, so it is taken by Euler's formula. */
const LONGEST_RATIO = 4;

/** One step to each written time. BDF2 starts with a step of Euler's, whose error is of second order too. */
export class EqualSteps implements Stepper {
  constructor(
    private readonly session: Session,
    private readonly trail: Trail,
    private readonly next: State,
  ) {}

  private async stepTo(time: number, cutsSteps: boolean): Promise<Ending> {
    const { session, trail, next } = this;
    const [latest, earlier] = trail.moments;
    const isTwoStep = earlier && time - latest.time <= LONGEST_RATIO * (latest.time - earlier.time);
    const to = { time, state: next };
    const ending = await solveStep(session, isTwoStep ? [latest, earlier] : [latest], to, { cutsSteps });
    if (ending.reason === "converged") trail.add(to);
    return ending;
  }

  /** A step is cut only when the recoveries fail too, as shorter steps give another answer than was asked for. */
  async advance(to: number): Promise<Ending> {
    const { session, trail } = this;
    const from = trail.latest.time;
    let ending = await this.stepTo(to, false);
    if (ending.reason !== "converged" && session.settings.recovers) {
      session.journal.recovery("cut time steps");
      await ramp(async (_, share) => {
        ending = await this.stepTo(share === 1 ? to : from + share * (to - from), true);
        return ending.reason === "converged";
      }, CUTS);
    }
    if (trail.latest.time === to) return ending;
    return {
      reason: ending.reason,
      message: `No time step could be taken from ${describeTime(trail.latest.time)}. ${ending.message}`,
    };
  }
}

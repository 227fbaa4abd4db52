import type { State } from "../../../backends/backend.js";
import type { Inputs } from "../../../problem/inputs.js";
import type { Workspace } from "../../../solver/workspace.js";
import { type Occasion, solveNonlinear } from "../../escalation/nonlinear-solve.js";
import type { Ending } from "../../reporting/failure.js";
import type { Session } from "../../setup/session.js";

/** A state and its time. */
export interface Moment {
  readonly time: number;
  readonly state: State;
}

/** Not far below this, the squares in a field's norm underflow. */
const EXTINCT = 1e-100;

export function describeTime(time: number, digits = 6): string {
  return `t = ${Number(time.toPrecision(digits))}`;
}

/**
 * The backward differentiation formula of as many steps as there are `times`, one or two, in its variable form (Hairer,
 * Nørsett and Wanner, III.5): d(storage)/dt at `to` is (storage - the weighted storages before) / step.
 */
export function differenceFormula(to: number, times: readonly number[]): { step: number; past: Inputs["past"] } {
  const [time, earlier] = times;
  if (earlier === undefined) return { step: to - time, past: [{ time, weight: 1 }] };
  const ratio = (to - time) / (time - earlier);
  const weight = -(ratio * ratio) / (1 + 2 * ratio);
  return {
    step: ((to - time) * (1 + ratio)) / (1 + 2 * ratio),
    past: [
      { time, weight: 1 - weight },
      { time: earlier, weight },
    ],
  };
}

/** Sets the inputs for a step, but leaves the equations' data as they are. */
export function pose(inputs: Inputs, to: number, { step, past }: ReturnType<typeof differenceFormula>): void {
  inputs.values[inputs.timeIndex] = to;
  inputs.values[inputs.stepIndex] = step;
  inputs.past = past;
}

/** Sets to zero each field that has died away. */
async function clearExtinctFields(space: Workspace, before: State, u: State): Promise<void> {
  const peaks = await space.peaks(u);
  if (!peaks.some((peak) => peak > 0 && peak < EXTINCT)) return;
  const extinct = (await space.peaks(before)).map((was, field) => Number(peaks[field] < Math.min(EXTINCT, was)));
  space.states.map("if(extinct, 0, u)", { u, extinct }, u);
}

/** Solves for the state at `to`, by the formula on the moments `from`, the latest first. */
export async function solveStep(
  session: Session,
  from: readonly Moment[],
  to: Moment,
  occasion: Occasion,
  guess: State = from[0].state,
): Promise<Ending> {
  const { space, journal, model } = session;
  space.clock.enter("setup");
  const times = from.map(({ time }) => time);
  pose(model.inputs, to.time, differenceFormula(to.time, times));
  session.past = from.map(({ state }) => state);
  await session.update();
  const ending = await journal.during(describeTime(to.time), () =>
    solveNonlinear(session, guess, to.state, { ...occasion, follows: true }),
  );
  if (ending.reason === "converged") await clearExtinctFields(space, from[0].state, to.state);
  return ending;
}

/** The last few states of a run, the latest first. Whatever ends the run, they are answers. */
export class Trail {
  /** `states` has room for as many as are kept. The first of them hold the states at `times`. */
  constructor(
    private readonly space: Workspace,
    private readonly states: readonly State[],
    private times: readonly number[],
    public steps: number,
  ) {}

  get moments(): Moment[] {
    return this.times.map((time, k) => ({ time, state: this.states[k] }));
  }

  get latest(): Moment {
    return { time: this.times[0], state: this.states[0] };
  }

  add({ time, state }: Moment): void {
    const { space, states } = this;
    this.times = [time, ...this.times].slice(0, states.length);
    for (let k = this.times.length - 1; k >= 0; k--) space.states.copy(states[k - 1] ?? state, states[k]);
    this.steps++;
  }

  /** Drops all but the latest, which the solution need not be smoothly joined to. */
  forget(): void {
    this.times = this.times.slice(0, 1);
  }
}

import type { State } from "../../backends/backend.js";
import { InputError, within } from "../../common/errors.js";
import type { SolverSettings } from "../../problem/problem.js";
import { FoldWatch } from "../escalation/fold.js";
import { solveNonlinear } from "../escalation/nonlinear-solve.js";
import { ramp } from "../escalation/ramp.js";
import type { Ending } from "../reporting/failure.js";
import type { ContinuationStep } from "../reporting/report.js";
import type { Session } from "../setup/session.js";

const HALVINGS = { first: 1, smallest: 2 ** -8, failures: 16 };

/** Solves for each value of a parameter, from the answer before and on the same set-up. */
export class Continuation {
  readonly steps: ContinuationStep[] = [];

  /** `u` ends as the last answer, or else as the first value's last iterate. `spare` starts as the first guess. */
  constructor(
    private readonly session: Session,
    private readonly u: State,
    private readonly spare: State,
  ) {}

  async run({ parameter, values }: NonNullable<SolverSettings["continuation"]>): Promise<Ending> {
    const { session, u, spare } = this;
    const { model, journal } = session;
    const folds = new FoldWatch(session.space);
    const index = within("continuation", () => model.inputs.indexOf(parameter));
    if (model.inputs.structural.has(parameter))
      throw new InputError(
        `continuation: "${parameter}" decides where a boundary rule holds, which cannot change during a run.`,
      );
    const setTo = async (value: number): Promise<void> => {
      model.inputs.values[index] = value;
      session.conditioning.expire();
      session.space.ties = undefined;
      await session.update();
    };
    let ending: Ending = { reason: "converged" };
    const solveAt = async (value: number, first: boolean): Promise<boolean> => {
      const before = journal.history.length;
      await setTo(value);
      ending = await journal.during(`${parameter} = ${Number(value.toPrecision(6))}`, () =>
        first
          ? solveNonlinear(session, spare, u)
          : solveNonlinear(session, u, spare, { follows: true, cutsSteps: true }),
      );
      if (ending.reason !== "converged") {
        if (!first) journal.recovery("cut continuation steps");
        return false;
      }
      const previous = this.steps.at(-1);
      if (previous) {
        await folds.add(u, spare, value - previous.value);
        session.space.states.copy(spare, u);
      }
      this.steps.push({ value, ...journal.cost(before) });
      return true;
    };
    if (!(await solveAt(values[0], true)))
      return { ...ending, message: `At ${parameter} = ${values[0]}: ${ending.message}` };
    for (const [k, to] of values.slice(1).entries()) {
      const between = (share: number): number => (share === 1 ? to : values[k] + share * (to - values[k]));
      const reached = await ramp((_, share) => solveAt(between(share), false), HALVINGS);
      if (reached === 1) continue;
      await setTo(between(reached));
      const last = `${parameter} = ${Number(between(reached).toPrecision(6))}`;
      const fold = folds.hasSteepened ? ", where the solutions turn back at a fold" : "";
      return { ...ending, message: `Continuation got no further than ${last}${fold}. ${ending.message}` };
    }
    return ending;
  }
}

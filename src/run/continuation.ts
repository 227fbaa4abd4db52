import { InputError, within } from "../common/errors.js";
import type { Model } from "../problem/model.js";
import type { SolverSettings } from "../problem/problem.js";
import { ramp } from "../solver/ramp.js";
import type { Ending, NonlinearSolver } from "./nonlinear-solve.js";
import type { ContinuationStep } from "./report.js";
import type { Session } from "./session.js";

const HALVINGS = { first: 1, smallest: 2 ** -8, failures: 16 };

/** Solves for each value of a parameter, from the answer before and on the same set-up. `u` is the last answer. */
export class Continuation {
  readonly steps: ContinuationStep[] = [];

  constructor(
    private readonly model: Model,
    private readonly session: Session,
    private readonly solver: NonlinearSolver,
    private readonly u: Float64Array,
  ) {}

  async run({ parameter, values }: NonNullable<SolverSettings["continuation"]>): Promise<Ending> {
    const { model, session, u } = this;
    const { journal, settings } = session.context;
    const index = within("continuation", () => model.inputs.indexOf(parameter));
    if (model.inputs.structural.has(parameter))
      throw new InputError(
        `continuation: "${parameter}" decides where a boundary rule holds, which cannot change during a run.`,
      );
    const setTo = async (value: number): Promise<void> => {
      model.inputs.values[index] = value;
      model.builder.refresh(true);
      await session.refresh();
    };
    let ending: Ending = { reason: "converged" };
    const solveAt = async (value: number, first: boolean): Promise<boolean> => {
      const [before, next] = [journal.history.length, first ? u : u.slice()];
      await setTo(value);
      ending = await journal.during(`${parameter} = ${Number(value.toPrecision(6))}`, () =>
        this.solver.solve(next, first && settings.recovers),
      );
      if (ending.reason !== "converged") {
        if (!first) journal.recovery("cut continuation steps");
        return false;
      }
      u.set(next);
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
      return {
        ...ending,
        message: `Continuation got no further than ${parameter} = ${Number(between(reached).toPrecision(6))}. ${ending.message}`,
      };
    }
    return ending;
  }
}

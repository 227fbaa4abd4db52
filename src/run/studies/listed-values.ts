import type { State } from "../../backends/backend.js";
import { FoldWatch } from "../escalation/fold.js";
import { solveNonlinear } from "../escalation/nonlinear-solve.js";
import { ramp } from "../escalation/ramp.js";
import type { CurveRecord } from "../reporting/curve-record.js";
import type { Ending } from "../reporting/failure.js";
import type { Session } from "../setup/session.js";

const HALVINGS = { first: 1, smallest: 2 ** -8, failures: 16 };

/** Solves for each value of a parameter, from the answer before. The states are as in `Continuation.run`. */
export async function solveForValues(
  session: Session,
  { parameter, values }: { readonly parameter: string; readonly values: readonly number[] },
  record: CurveRecord,
  { u, spare }: { readonly u: State; readonly spare: State },
): Promise<Ending> {
  const { model, journal } = session;
  const folds = new FoldWatch(session.space);
  const setTo = async (value: number): Promise<void> => {
    model.inputs.values[model.inputs.indexOf(parameter)] = value;
    session.conditioning.expire();
    session.space.ties = undefined;
    await session.update();
  };
  let ending: Ending = { reason: "converged" };
  const solveAt = async (value: number, first: boolean): Promise<boolean> => {
    const since = journal.history.length;
    await setTo(value);
    ending = await journal.during(`${parameter} = ${Number(value.toPrecision(6))}`, () =>
      first ? solveNonlinear(session, spare, u) : solveNonlinear(session, u, spare, { follows: true, cutsSteps: true }),
    );
    if (ending.reason !== "converged") {
      if (!first) journal.recovery("cut continuation steps");
      return false;
    }
    if (record.last) {
      await folds.add(u, spare, value - record.last.value);
      session.space.states.copy(spare, u);
    }
    await record.add(value, await session.readHeld(u), { since });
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
    const fold = folds.hasSteepened
      ? ", where the solutions turn back at a fold. To follow them around it, give a range: " +
        `--continuation ${parameter}=${values[k]}..${to}, or from and to in place of values`
      : "";
    return { ...ending, message: `Continuation got no further than ${last}${fold}. ${ending.message}` };
  }
  return ending;
}

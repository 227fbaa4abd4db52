import type { State } from "../../backends/backend.js";
import { InputError, within } from "../../common/errors.js";
import type { Model } from "../../problem/model.js";
import type { SolverSettings } from "../../problem/problem.js";
import { CurveRecord } from "../reporting/curve-record.js";
import type { Ending } from "../reporting/failure.js";
import type { Request } from "../setup/request.js";
import type { Session } from "../setup/session.js";
import { CurveEquations } from "./arc-length/equations.js";
import { ArcLength } from "./arc-length/index.js";
import { solveForValues } from "./listed-values.js";

/** A range takes about this many points. */
const POINTS_IN_RANGE = 20;

export function expectedPoints(continuation: SolverSettings["continuation"]): number {
  if (!continuation) return 1;
  return "from" in continuation ? POINTS_IN_RANGE : continuation.values.length;
}

/** Solves along a parameter, on one set-up: for a list of its values, or by arc length through a range. */
export class Continuation {
  readonly record: CurveRecord;
  /** `u` ends as the last answer, or else as the first value's last iterate. `spare` starts as the first guess. */
  readonly run: (session: Session, u: State, spare: State) => Promise<Ending>;

  /** It may add to the model, so it must come before the session. */
  constructor(model: Model, asked: NonNullable<SolverSettings["continuation"]>, request: Request) {
    const { parameter } = asked;
    const index = within("continuation", () => model.inputs.indexOf(parameter));
    if (model.inputs.structural.has(parameter))
      throw new InputError(
        `continuation: "${parameter}" decides where a boundary rule holds, which cannot change during a run.`,
      );
    const record = new CurveRecord(model, request, parameter, "from" in asked);
    this.record = record;
    if ("from" in asked) {
      const equations = new CurveEquations(model, index);
      this.run = (session, u, spare): Promise<Ending> =>
        new ArcLength(session, equations, asked, record, { u, spare }).run();
    } else this.run = (session, u, spare): Promise<Ending> => solveForValues(session, asked, record, { u, spare });
  }
}

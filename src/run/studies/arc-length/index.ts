import type { State } from "../../../backends/backend.js";
import { InputError } from "../../../common/errors.js";
import type { ContinuationRange } from "../../../problem/problem.js";
import { DEFAULT_TOLERANCE } from "../../../solver/verdict.js";
import { judgeSources } from "../../escalation/means.js";
import { solveNonlinear } from "../../escalation/nonlinear-solve.js";
import type { CurveRecord } from "../../reporting/curve-record.js";
import { describeFailure, type Ending } from "../../reporting/failure.js";
import type { Session } from "../../setup/session.js";
import type { CurveEquations, Position } from "./equations.js";
import { isPoint, type Miss } from "./point-solve.js";
import { describeValue, isStep, Stepper } from "./stepper.js";

/** Where the first solution has no tangent, the curve is taken up this far into the range. */
const LEAP = 1e-3;
/** The most points of a curve, and the most steps in a row that are as short as at a corner. */
const [MOST_POINTS, MOST_CREEPING] = [2000, 10];

/** Follows a curve of solutions by pseudo-arc length (Keller, 1977), until it leaves a range of its parameter. */
export class ArcLength {
  private last?: Position;

  /** `u` ends as the last point, or else as the first value's last iterate. `spare` starts as the first guess. */
  constructor(
    private readonly session: Session,
    private readonly equations: CurveEquations,
    private readonly range: ContinuationRange,
    private readonly record: CurveRecord,
    private readonly states: { readonly u: State; readonly spare: State },
  ) {}

  private valueOf(position: Position): number {
    return position[this.equations.size];
  }

  /** Makes a position the run's answer so far. */
  private async settleOn(position: Position): Promise<Float64Array> {
    const { session, equations } = this;
    await equations.pose(session, position);
    const u = equations.stateAt(position);
    session.space.states.write(u, this.states.u);
    return u;
  }

  private async report(position: Position, isFold = false): Promise<Ending> {
    const { session } = this;
    const { model, space } = session;
    const u = await this.settleOn(position);
    try {
      model.builder.bounds?.check(model.system, u);
    } catch (error) {
      if (error instanceof InputError) return { reason: "stalled", message: error.message };
      throw error;
    }
    const ending = await space.scope(() => judgeSources(session, model.levels ?? [], this.states.u));
    if (ending.reason !== "converged") return ending;
    this.last = position;
    await this.record.add(this.valueOf(position), u, { isFold });
    return ending;
  }

  /** Solves at one value as any problem is solved, with all recoveries. */
  private async solveAt(value: number): Promise<Ending> {
    const { session, equations, last } = this;
    const { u, spare } = this.states;
    const { inputs } = session.model;
    if (last) session.space.states.write(await this.settleOn(last), spare);
    inputs.values[inputs.indexOf(this.range.parameter)] = value;
    await session.update();
    const ending = await session.journal.during(describeValue(this.range, value), () =>
      solveNonlinear(session, spare, u),
    );
    if (ending.reason !== "converged")
      return { ...ending, message: `At ${describeValue(this.range, value)}: ${ending.message}` };
    return this.report(await equations.positionOf(session, (await session.read(u)).slice()));
  }

  private stopped(reason: Ending["reason"], cause: string): Ending {
    return {
      reason,
      message: `Continuation got no further than ${describeValue(this.range, this.valueOf(this.last as Position))}. ${cause}`,
    };
  }

  private missed(miss: Miss): Ending {
    if (typeof miss === "object") return this.stopped("undefined-residual", miss.input);
    const { reason, message } = describeFailure(miss === "imprecise" ? "rounding" : miss);
    const cause = miss === "undefined-residual" ? "The equations are undefined just beyond" : message;
    return this.stopped(reason, `${cause}, however short the step.`);
  }

  /** Returns nothing if not even the first step could be taken, and `mayLeap`. */
  private async follow(start: Position, mayLeap: boolean): Promise<Ending | undefined> {
    const { settings, model } = this.session;
    const stepper = new Stepper(this.session, this.equations, this.range, start, this.states.spare);
    const first = await stepper.setOut();
    if (!isPoint(first)) return mayLeap ? undefined : this.missed(first);
    for (let [here, points, creeping] = [first, 0, 0]; points < MOST_POINTS; points++) {
      // The first step knows only the range, which may be far wider than the curve.
      const step = await stepper.advance(here, points === 0 ? 0.25 : 0.5);
      if (!isStep(step)) return points === 0 && mayLeap ? undefined : this.missed(step);
      const { arrival, fold } = step;
      for (const { position } of fold && fold.position !== arrival.position ? [fold, arrival] : [arrival]) {
        const ending = await this.report(position, position === fold?.position);
        if (ending.reason !== "converged") return this.stopped(ending.reason, ending.message as string);
      }
      if ([this.range.from, this.range.to].includes(this.valueOf(arrival.position))) return { reason: "converged" };
      stepper.trail.add(here.position, arrival.position);
      here = arrival;
      creeping = step.isAtCorner ? creeping + 1 : 0;
      if (creeping >= MOST_CREEPING) return this.missed(stepper.lastMiss);
      if (stepper.trail.floors.some(Boolean)) await stepper.allowForNoise(here);
      const field = stepper.trail.runaway(here, Math.min(settings.tolerance, DEFAULT_TOLERANCE));
      if (field !== undefined)
        return this.stopped(
          "diverged",
          `The curve does not leave the range: ${model.system.fields[field]} keeps growing while ` +
            `${this.range.parameter} has come to rest. Choose a range that ends short of that value.`,
        );
    }
    return this.stopped(
      "max-iterations",
      `The curve has not left the range after ${MOST_POINTS} steps. Try a narrower one.`,
    );
  }

  async run(): Promise<Ending> {
    const { from, to } = this.range;
    try {
      const first = await this.solveAt(from);
      if (first.reason !== "converged") return first;
      const { space } = this.session;
      const scales = space.scaling.fields;
      const ending = await this.follow(this.last as Position, true);
      if (ending) return ending;
      // Fields that are zero would keep the scales of the shortest step that was tried.
      space.rescale(scales);
      const second = await this.solveAt(from + LEAP * (to - from));
      return second.reason === "converged" ? ((await this.follow(this.last as Position, false)) as Ending) : second;
    } finally {
      if (this.last) await this.settleOn(this.last);
    }
  }
}

import type { State } from "../../../backends/backend.js";
import { InputError } from "../../../common/errors.js";
import type { ContinuationRange } from "../../../problem/problem.js";
import { DEFAULT_TOLERANCE } from "../../../solver/verdict.js";
import { judgeSources } from "../../escalation/means.js";
import { solveNonlinear } from "../../escalation/nonlinear-solve.js";
import type { CurveRecord } from "../../reporting/curve-record.js";
import { describeFailure, type Ending } from "../../reporting/failure.js";
import type { Session } from "../../setup/session.js";
import { Corrector, isPoint, type Miss, type Point, type Search } from "./corrector.js";
import { type CurveEquations, dot, moved, type Position, relativeTo } from "./equations.js";
import { locateFold } from "./locate-fold.js";
import { Trail } from "./trail.js";

/** The shares of the range that the parameter moves by: in the first step, and at most. */
const [FIRST_STEP, LONGEST_STEP] = [0.05, 0.125];
/** Where the first solution has no tangent, the curve is taken up this far into the range. */
const LEAP = 1e-3;
/** A step is stretched by up to this factor to land on an end. */
const STRETCH = 1.2;
/** A corrector has lost its way if it makes a step longer or shorter by this factor. */
const STRAY = 3;
/** A corner lies within this many of the steps that could not pass it. */
const CORNER_REACH = 4;
/** The most points of a curve, cuts of one step, and steps in a row that are as short as at a corner. */
const [MOST_POINTS, MOST_CUTS, MOST_CREEPING] = [2000, 24, 10];
/** Cuts seldom help a step that is already that short, or that float64 cannot resolve. */
const MOST_HOPELESS = 3;
/** A field is rounding alone if its equations' other terms are this much larger than its own. */
const DROWNED = 100;

/** A step that was taken, with the fold that it passed. Its tangent is the next step. */
interface Step {
  readonly arrival: Point;
  readonly fold?: Point;
  readonly isAtCorner?: boolean;
}

function scaled(point: Point, factor: number): Point {
  return { ...point, tangent: point.tangent.map((entry) => factor * entry) };
}

/** Follows a curve of solutions by pseudo-arc length (Keller, 1977), until it leaves a range of its parameter. */
export class ArcLength {
  private readonly corrector: Corrector;
  private readonly low: number;
  private readonly high: number;
  private trail!: Trail;
  private last?: Position;
  private lastMiss: Miss = "stalled";

  /** `u` ends as the last point, or else as the first value's last iterate. `spare` starts as the first guess. */
  constructor(
    private readonly session: Session,
    private readonly equations: CurveEquations,
    private readonly range: ContinuationRange,
    private readonly record: CurveRecord,
    private readonly states: { readonly u: State; readonly spare: State },
  ) {
    this.corrector = new Corrector(session, equations);
    [this.low, this.high] = [Math.min(range.from, range.to), Math.max(range.from, range.to)];
  }

  private valueOf(position: Position): number {
    return position[this.equations.size];
  }

  private describe(value: number): string {
    return `${this.range.parameter} = ${Number(value.toPrecision(6))}`;
  }

  private readonly find = (search: Search): Promise<Point | Miss> =>
    this.session.journal.during(this.describe(this.valueOf(search.guess.position)), () => this.corrector.find(search));

  private searchFrom(here: Pick<Point, "position" | "tangent" | "references">, step = 1): Search {
    const { position, tangent } = here;
    const scales = this.trail.scales(here);
    return {
      guess: { position: moved(position, step, tangent), tangent },
      normal: this.equations.normalTo(tangent, scales),
      scales,
      parameterSize: this.trail.parameterSize(here),
      from: position,
    };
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
    const ending = await session.journal.during(this.describe(value), () => solveNonlinear(session, spare, u));
    if (ending.reason !== "converged") return { ...ending, message: `At ${this.describe(value)}: ${ending.message}` };
    return this.report(await equations.positionOf(session, (await session.read(u)).slice()));
  }

  /** Gives a scale to each field that would only move by the rounding of other terms, in the step ahead of a point. */
  private async allowForNoise({ position, tangent }: Point): Promise<void> {
    const { equations, states, trail } = this;
    const { space, traits } = this.session;
    const ahead = moved(position, 1, tangent);
    const peaks = equations.peaks(ahead);
    space.states.write(ahead.slice(0, equations.size), states.spare);
    for (const [field, { size }] of (await traits.noise(states.spare)).entries())
      trail.floors[field] = size > DROWNED * peaks[field] && Number.isFinite(size) ? size / DROWNED : 0;
  }

  /** The tangent at the first point. A rough one comes first, as fields that start at zero have no scale without it. */
  private async setOut(position: Position): Promise<Point | Miss> {
    const { session, equations, range } = this;
    this.trail = new Trail(equations, position, this.low <= 0 && this.high >= 0);
    const tangent = equations.axis(equations.size, FIRST_STEP * (range.to - range.from));
    const search = { ...this.searchFrom({ position, tangent, references: this.trail.floors }, 0), isTangentOnly: true };
    const rough = await this.find(search);
    if (!isPoint(rough)) return rough;
    if (session.space.fields > 1) await this.allowForNoise(rough);
    return this.find({ ...this.searchFrom(rough, 0), normal: search.normal, isTangentOnly: true });
  }

  private isRising({ tangent }: Point): boolean {
    return this.valueOf(tangent) > 0;
  }

  private isInside({ position }: Point): boolean {
    return this.valueOf(position) >= this.low && this.valueOf(position) <= this.high;
  }

  /**
   * Where the curve turns by more than a right angle, the tangent beyond the corner is the way on, backwards. A point
   * with the old tangent is only the way back.
   */
  private async aroundCorner(here: Point): Promise<Point | Miss> {
    const beyond = await this.find({ ...this.searchFrom(here, CORNER_REACH), isTangentOnly: true });
    if (!isPoint(beyond)) return beyond;
    const back = scaled({ ...beyond, references: here.references }, -2 * CORNER_REACH);
    const found = await this.find({ ...this.searchFrom(back), from: here.position });
    return isPoint(found) && this.trail.areParallel(here, found) ? "stalled" : found;
  }

  /** The last point before the corner at which the parameter turns back, by bisection. */
  private async upToCorner(from: Point): Promise<Point> {
    const { equations, session } = this;
    let here = scaled(from, CORNER_REACH);
    const length = relativeTo(here.references, equations.peaks(here.tangent));
    for (let left = Math.min(length, 1); left > session.settings.tolerance; left /= 2) {
      here = scaled(here, 0.5);
      const found = await this.find(this.searchFrom(here));
      if (isPoint(found) && this.isRising(found) === this.isRising(from))
        here = { ...found, tangent: here.tangent, references: here.references };
    }
    return here;
  }

  /** A step too short for anything but a corner to have called for it. It need not be smooth, only short. */
  private async cornerStep(here: Point, search: Search): Promise<Step | Miss> {
    const found = await this.find(search);
    const arrival = isPoint(found) || search.holdsParameter ? found : await this.aroundCorner(here);
    if (!isPoint(arrival)) return isPoint(found) ? arrival : found;
    if (!this.trail.isNear(here, arrival) || !this.isInside(arrival)) return "stalled";
    const fold = this.isRising(here) === this.isRising(arrival) ? undefined : await this.upToCorner(here);
    return fold && !this.isInside(fold) ? "stalled" : { arrival: scaled(arrival, 4), fold, isAtCorner: true };
  }

  /** Tries the step along a point's tangent, or to the end of the range if it `lands` there. */
  private async step(here: Point, lands: number | undefined): Promise<Step | Miss> {
    const { equations, trail, session } = this;
    const start = this.searchFrom(here);
    if (lands !== undefined) start.guess.position[equations.size] = lands;
    const strays = (position: Position): boolean => {
      const length = dot(start.normal, moved(position, -1, here.position));
      return length < 1 / STRAY || length > STRAY;
    };
    const search = { ...start, holdsParameter: lands !== undefined, strays };
    if (trail.isAtCorner(here)) return this.cornerStep(here, search);
    const arrival = await this.find(search);
    if (!isPoint(arrival)) return arrival;
    const growth = trail.judge(here, arrival, search.normal);
    if (!growth || !this.isInside(arrival)) return "stalled";
    if (this.isRising(here) === this.isRising(arrival)) return { arrival: scaled(arrival, growth) };
    const fold = await locateFold(equations, [here, arrival], search, this.find, session.settings.tolerance);
    return fold && this.isInside(fold) ? { arrival: scaled(arrival, growth), fold } : "stalled";
  }

  /** Shortens the step until it can be taken. */
  private async advance(from: Point, cut: number): Promise<Step | Miss> {
    let here = scaled(
      from,
      Math.min(1, (LONGEST_STEP * (this.high - this.low)) / Math.abs(this.valueOf(from.tangent))),
    );
    for (let cuts = 0, hopeless = 0; ; cuts++) {
      const rate = this.valueOf(here.tangent);
      const end = rate > 0 ? this.high : this.low;
      const share = (end - this.valueOf(here.position)) / rate;
      const lands = share > 0 && share <= STRETCH;
      if (lands) here = scaled(here, share);
      const step = await this.step(here, lands ? end : undefined);
      if (typeof step === "object" && "arrival" in step) return step;
      this.lastMiss = step;
      if (step === "rounding" || this.trail.isAtCorner(here)) hopeless++;
      if (cuts >= MOST_CUTS || hopeless > MOST_HOPELESS) return step;
      this.session.journal.recovery("cut continuation steps");
      here = scaled(here, cuts > 1 ? cut / 2 : cut);
    }
  }

  private stopped(reason: Ending["reason"], cause: string): Ending {
    return {
      reason,
      message: `Continuation got no further than ${this.describe(this.valueOf(this.last as Position))}. ${cause}`,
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
    const first = await this.setOut(start);
    if (!isPoint(first)) return mayLeap ? undefined : this.missed(first);
    for (let [here, points, creeping] = [first, 0, 0]; points < MOST_POINTS; points++) {
      // The first step knows only the range, which may be far wider than the curve.
      const step = await this.advance(here, points === 0 ? 0.25 : 0.5);
      if (typeof step !== "object" || !("arrival" in step))
        return points === 0 && mayLeap ? undefined : this.missed(step);
      const { arrival, fold } = step;
      for (const { position } of fold && fold.position !== arrival.position ? [fold, arrival] : [arrival]) {
        const ending = await this.report(position, position === fold?.position);
        if (ending.reason !== "converged") return this.stopped(ending.reason, ending.message as string);
      }
      if ([this.low, this.high].includes(this.valueOf(arrival.position))) return { reason: "converged" };
      this.trail.add(here.position, arrival.position);
      here = arrival;
      creeping = step.isAtCorner ? creeping + 1 : 0;
      if (creeping >= MOST_CREEPING) return this.missed(this.lastMiss);
      if (this.trail.floors.some(Boolean)) await this.allowForNoise(here);
      const field = this.trail.runaway(here, Math.min(settings.tolerance, DEFAULT_TOLERANCE));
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

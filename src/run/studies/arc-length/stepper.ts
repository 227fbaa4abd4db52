import type { State } from "../../../backends/backend.js";
import type { ContinuationRange } from "../../../problem/problem.js";
import { DROWNED } from "../../../solver/references.js";
import type { Session } from "../../setup/session.js";
import { Corrector } from "./corrector.js";
import { type CurveEquations, dot, moved, type Position, relativeTo } from "./equations.js";
import { locateFold } from "./locate-fold.js";
import { isPoint, type Miss, type Point, type Search } from "./point-solve.js";
import { Trail } from "./trail.js";

/** The shares of the range that the parameter moves by: in the first step, and at most. */
const [FIRST_STEP, LONGEST_STEP] = [0.05, 0.125];
/** A step is stretched by up to this factor to land on an end. */
const STRETCH = 1.2;
/** A corrector has lost its way if it makes a step longer or shorter by this factor. */
const STRAY = 3;
/** A corner lies within this many of the steps that could not pass it. */
const CORNER_REACH = 4;
const MOST_CUTS = 24;
/** Cuts seldom help a step that is already that short, or that float64 cannot resolve. */
const MOST_HOPELESS = 3;

/** A step that was taken, with the fold that it passed. Its tangent is the next step. */
export interface Step {
  readonly arrival: Point;
  readonly fold?: Point;
  readonly isAtCorner?: boolean;
}

function scaled(point: Point, factor: number): Point {
  return { ...point, tangent: point.tangent.map((entry) => factor * entry) };
}

export function isStep(found: Step | Miss): found is Step {
  return typeof found === "object" && "arrival" in found;
}

export function describeValue({ parameter }: ContinuationRange, value: number): string {
  return `${parameter} = ${Number(value.toPrecision(6))}`;
}

/** Takes the steps along a curve from its `start`, within a range. `spare` is a state to work in. */
export class Stepper {
  readonly trail: Trail;
  /** Why a step last had to be cut. */
  lastMiss: Miss = "stalled";
  private readonly corrector: Corrector;
  private readonly low: number;
  private readonly high: number;

  constructor(
    private readonly session: Session,
    private readonly equations: CurveEquations,
    private readonly range: ContinuationRange,
    private readonly start: Position,
    private readonly spare: State,
  ) {
    [this.low, this.high] = [Math.min(range.from, range.to), Math.max(range.from, range.to)];
    this.corrector = new Corrector(session, equations);
    this.trail = new Trail(equations, start, this.low <= 0 && this.high >= 0);
  }

  private valueOf(position: Position): number {
    return position[this.equations.size];
  }

  private readonly find = (search: Search): Promise<Point | Miss> =>
    this.session.journal.during(describeValue(this.range, this.valueOf(search.guess.position)), () =>
      this.corrector.find(search),
    );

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

  /** Gives a scale to each field that would only move by the rounding of other terms, in the step ahead of a point. */
  async allowForNoise({ position, tangent }: Point): Promise<void> {
    const { equations, spare, trail } = this;
    const { space, traits } = this.session;
    const ahead = moved(position, 1, tangent);
    const peaks = equations.peaks(ahead);
    space.states.write(ahead.slice(0, equations.size), spare);
    for (const [field, { size }] of (await traits.noise(spare)).entries())
      trail.floors[field] = size > DROWNED * peaks[field] && Number.isFinite(size) ? size / DROWNED : 0;
  }

  /** The tangent at the first point. A rough one comes first, as fields that start at zero have no scale without it. */
  async setOut(): Promise<Point | Miss> {
    const { session, equations, range, start: position } = this;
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
  async advance(from: Point, cut: number): Promise<Step | Miss> {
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
      if (isStep(step)) return step;
      this.lastMiss = step;
      if (step === "rounding" || this.trail.isAtCorner(here)) hopeless++;
      if (cuts >= MOST_CUTS || hopeless > MOST_HOPELESS) return step;
      this.session.journal.recovery("cut continuation steps");
      here = scaled(here, cuts > 1 ? cut / 2 : cut);
    }
  }
}

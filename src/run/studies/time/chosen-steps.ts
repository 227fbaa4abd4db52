import type { Operands, State } from "../../../backends/backend.js";
import { LIMITS } from "../../../common/limits.js";
import { clamp } from "../../../common/numbers.js";
import type { StepControl } from "../../../output/run-memory.js";
import { describePlace } from "../../../problem/model.js";
import type { Laws } from "../../../problem/physics/laws.js";
import { resolutionAt, Schedule, type Stop } from "../../../problem/schedule.js";
import type { Occasion } from "../../escalation/nonlinear-solve.js";
import type { Ending } from "../../reporting/failure.js";
import type { Session } from "../../setup/session.js";
import { type Extent, extentsOf, FieldSizes } from "./field-sizes.js";
import type { Stepper } from "./stepper.js";
import { describeTime, differenceFormula, type Moment, solveStep, type Trail } from "./trail.js";
import type { WrittenTimes } from "./written-times.js";

/** A step is this share of the length that would just meet the tolerance. */
const SAFETY = 0.9;
/** BDF2 is stable while no step is more than 1 + sqrt(2) times the one before. */
const MOST_GROWTH = 2;
/** A step that is too inaccurate is cut to no less than this share. */
const DEEPEST_CUT = 0.05;
/** Steps that have no answer are cut to these shares in turn. The last then gets every recovery. */
const CUTS_ON_FAILURE = [1 / 4, 1 / 16, 1 / 64, 1 / 64];
/** After this many in a row, the step's length is not the cause. */
const MOST_FAILURES = 12;
/**
 * No step is longer than both these shares: of the time between results, and of the run so far. Neither depends on the
 * end, so a run that is extended has taken the steps of a longer one.
 */
const LONGEST = { ofInterval: 0.05, ofElapsed: 0.1 };
/** Lengths are rounded to this many a doubling, so that the solver's noise does not steer a run. */
const LENGTHS_PER_DOUBLING = 8;
/** The shortest step, in resolutions of the time. */
const SHORTEST = 8;
/** Of steps in a row that are kept though inaccurate, as they can be no shorter: those of a jump, and the most. */
const FORCED = { atJump: 10, most: 500 };
/** At each step, the memory of longer ones fades by this factor. */
const FADING = 0.9;
/** A field that grows by this factor while the steps vanish has blown up. One that goes as a logarithm gains little. */
const BLOWN_UP = 2;

/** The polynomial through three moments a, b and c. */
const EXTRAPOLATION = "a + byB * (b - a) + byC * (c - a)";

/** A step or two that were solved for. */
interface Trial {
  readonly moments: readonly Moment[];
  readonly extents: readonly Extent[];
  /** Over the tolerance, and the power of the step's length that it goes with. */
  readonly error: number;
  readonly power: number;
}

/** The operands of EXTRAPOLATION, for two moments or three. */
function extrapolation(moments: readonly Moment[], to: number): Operands {
  const weights = moments.map((own) =>
    moments.reduce(
      (product, { time }) => (time === own.time ? product : (product * (to - time)) / (own.time - time)),
      1,
    ),
  );
  const [a, b, c = b] = moments.map(({ state }) => state);
  return { a, b, c, byB: weights[1], byC: weights[2] ?? 0 };
}

/** The fields that some storage depends on. The others follow from them, and may jump. */
function storedFields(laws: Laws): number[] {
  const quantities = laws.quantitiesIn(laws.ofFields.map(({ storage }) => storage));
  return [...new Set(quantities.flatMap((quantity) => ("field" in quantity ? [quantity.field] : [])))];
}

/** Steps whose lengths hold each one's error to a tolerance. A trail of one moment is a fresh start. */
export class ChosenSteps implements Stepper {
  private readonly schedule: Schedule;
  private readonly stored: readonly number[];
  private readonly room: readonly State[];
  /** It needs a back end, which the first solve opens. */
  private sizes?: FieldSizes;
  private next: number;
  private usual: number;
  private forced = 0;
  private sinceWritten = { target: Number.NaN, steps: 0 };

  constructor(
    private readonly session: Session,
    private readonly trail: Trail,
    private readonly written: WrittenTimes,
    private readonly goal: { readonly tolerance: number; readonly order: 1 | 2; readonly laws: Laws },
    private readonly resumed?: StepControl,
  ) {
    const { laws } = goal;
    this.schedule = new Schedule(laws.definition, laws.dimension);
    this.stored = storedFields(laws);
    this.room = [0, 1, 2].map(() => session.space.state());
    this.next = resumed?.next ?? written.interval;
    this.usual = resumed?.usual ?? 0;
    session.references.leastShares.fill(1);
    if (!resumed) trail.forget();
  }

  private get isFresh(): boolean {
    return this.trail.moments.length === 1;
  }

  /** A field that decays freely loses a little less than this share of its size in a step. */
  private get fading(): number {
    const { tolerance, order } = this.goal;
    return Math.min(1, 2 * tolerance ** (1 / (order + 1)));
  }

  control(): StepControl | undefined {
    const { sizes, next, usual, session } = this;
    if (!sizes) return this.resumed;
    const fields = session.model.system.fields.map((name, field) => [name, { ...sizes.pasts[field] }]);
    return { next, usual, fields: Object.fromEntries(fields) };
  }

  private async fieldSizes(): Promise<FieldSizes> {
    const { session, trail, resumed } = this;
    const pasts = new Map(Object.entries(resumed?.fields ?? {}));
    this.sizes ??= await FieldSizes.at(
      session,
      trail.latest.state,
      session.model.system.fields.map((name) => pasts.get(name)),
    );
    return this.sizes;
  }

  /** The extents of the state that a trial ends with. */
  private async measure({ time, state }: Moment): Promise<Extent[]> {
    const extents = await extentsOf(this.session, state);
    (await this.fieldSizes()).learnFrom(time, extents, () => this.schedule.evenness(this.trail.latest.time, time));
    return extents;
  }

  /** The root mean square of a formula, over the tolerance, in the stored field where that is worst. */
  private async errorOf(formula: string, operands: Operands, extents: readonly Extent[]): Promise<number> {
    const { session, stored, goal } = this;
    const scale = (await this.fieldSizes()).references(extents, this.isFresh).map((size) => size || 1);
    const totals = await session.space.states.totals(`((${formula}) / scale)^2`, { ...operands, scale }, "free");
    const errors = stored.map((field) => Math.sqrt(totals[field].sum / Math.max(1, totals[field].count)));
    return Math.max(0, ...errors.map((error) => (Number.isNaN(error) ? Infinity : error))) / goal.tolerance;
  }

  /**
   * Two of Euler's steps, held against one as long as both. That asks nothing of the state before but its storage, so
   * it need not satisfy the boundary values or the equations that have none.
   */
  private async open(time: number, occasion: Occasion): Promise<Trial | Ending> {
    const { session, room } = this;
    const { latest } = this.trail;
    const [whole, half, second] = [time, (latest.time + time) / 2, time].map((own, k) => ({
      time: own,
      state: room[k],
    }));
    session.conditioning.forget();
    for (const [from, to] of [
      [latest, whole],
      [latest, half],
      [half, second],
    ]) {
      const ending = await solveStep(session, [from], to, occasion);
      if (ending.reason !== "converged") return ending;
    }
    const extents = await this.measure(second);
    const error = await this.errorOf("a - b", { a: whole.state, b: second.state }, extents);
    return { moments: [half, second], extents, error, power: 2 };
  }

  /** The extrapolated state, unless it lies beyond a pole: the answer would then be looked for on that side. */
  private async predict(polynomial: Operands): Promise<State | undefined> {
    const { space, traits } = this.session;
    const [, guess] = this.room;
    if (!space.attached) return undefined;
    space.states.map(EXTRAPOLATION, polynomial, guess);
    return (await traits.crossing(this.trail.latest.state, guess)) ? undefined : guess;
  }

  /** One step, whose error is told by how far it ends from the extrapolation of those before (Milne's device). */
  private async step(time: number, occasion: Occasion): Promise<Trial | Ending> {
    const { session, trail, goal } = this;
    const { moments } = trail;
    const [from, to] = [moments.slice(0, goal.order), { time, state: this.room[0] }];
    const polynomial = extrapolation(moments, time);
    const guess = occasion.haste ? await this.predict(polynomial) : undefined;
    let ending = await solveStep(session, from, to, { ...occasion, isPredicted: Boolean(guess) }, guess);
    if (guess && ending.reason === "undefined-residual") ending = await solveStep(session, from, to, occasion);
    if (ending.reason !== "converged") return ending;
    const times = moments.map((moment) => moment.time);
    const { step } = differenceFormula(time, times.slice(0, goal.order));
    const share = step / (step + time - Math.min(...times));
    const extents = await this.measure(to);
    const distance = await this.errorOf(`u - (${EXTRAPOLATION})`, { ...polynomial, u: to.state }, extents);
    return { moments: [to], extents, error: share * distance, power: moments.length };
  }

  /** Where the next step ends. The way to a written time, a jump or a peak is divided evenly. */
  private plan(target: number): Stop {
    const { trail, written, schedule } = this;
    const from = trail.latest.time;
    const longest = Math.max(LONGEST.ofInterval * written.interval, LONGEST.ofElapsed * (from - written.start));
    const length = Math.max(Math.min(this.next, longest), SHORTEST * resolutionAt(from));
    const evenly = (to: number): number => {
      const parts = Math.ceil(((to - from) / length) * (1 - 1e-9));
      return parts > 1 ? from + (to - from) / parts : to;
    };
    const step = evenly(target) - from;
    // Looking two steps ahead leaves no sliver before a stop.
    const horizon = Math.min(target, from + 2.5 * step);
    const stop = schedule.until(from, horizon);
    const time = evenly(stop.time < horizon ? stop.time : target);
    return time < stop.time ? { time, jumps: false } : stop;
  }

  /** A rough step to the next peak of the data shows how large the fields that are rising towards it will be. */
  private async scout(fields: readonly number[]): Promise<void> {
    const { session, trail, schedule, written } = this;
    const ahead = { time: schedule.until(trail.latest.time, written.end).time, state: this.room[0] };
    const { reason } = await solveStep(session, [trail.latest], ahead, { cutsSteps: true, haste: "tentative" });
    this.sizes?.foresee(fields, ahead.time, reason === "converged" ? await extentsOf(session, ahead.state) : undefined);
  }

  private async keep({ moments, extents }: Trial, { time, jumps }: Stop, target: number): Promise<void> {
    const { trail, written, schedule } = this;
    const length = time - trail.latest.time;
    const rising = (await this.fieldSizes()).follow(extents, length / (time - written.start), this.fading);
    for (const [k, moment] of moments.entries()) {
      trail.add(moment);
      if (k < moments.length - 1) trail.forget();
    }
    this.usual = Math.max(length, FADING * this.usual);
    if (jumps) this.startAfresh(written.interval);
    // At a written time the equations must stay as the step left them, for its flows.
    if (rising.length > 0 && schedule.isDriven && !written.hasReached(time, target)) await this.scout(rising);
  }

  private startAfresh(length: number): void {
    this.trail.forget();
    [this.next, this.usual] = [length, 0];
  }

  /** The length to follow a trial of that length. */
  private lengthAfter(length: number, { error, power }: Trial): number {
    const best = length * clamp(SAFETY * error ** (-1 / power), DEEPEST_CUT, 2 * MOST_GROWTH);
    const rounded = 2 ** (Math.round(LENGTHS_PER_DOUBLING * Math.log2(best)) / LENGTHS_PER_DOUBLING);
    return Math.min(rounded, MOST_GROWTH * length);
  }

  /** Says where the run got stuck, and whether a field has blown up there. */
  private async stuck(length: number, failure?: Ending): Promise<Ending> {
    const { session, trail } = this;
    const { fields, layout } = session.model.system;
    const u = await session.read(trail.latest.state);
    const peaks = await session.space.peaks(trail.latest.state);
    const growth = Array.from(peaks, (peak, field) => peak / (this.sizes?.calm[field] ?? Infinity) || 0);
    const field = growth.indexOf(Math.max(...growth));
    const when = describeTime(trail.latest.time, 8);
    if (growth[field] > BLOWN_UP) {
      const worst = u.findIndex((value, i) => layout.fieldOf[i] === field && Math.abs(value) >= 0.999 * peaks[field]);
      const place = describePlace(session.model.system, layout.nodeOf(worst));
      const value = Number(u[worst].toPrecision(3)).toExponential();
      const message = `The solution blows up at about ${when}: ${fields[field]} has reached ${value} at ${place}.`;
      return { reason: "diverged", message };
    }
    const cause =
      failure?.message ??
      "Even that is too inaccurate, so the solution has a singularity there, or chatters at a switch.";
    return {
      reason: failure?.reason ?? "stalled",
      message: `No time step could be taken from ${when}, not even one of ${length.toExponential(0)}. ${cause}`,
    };
  }

  async advance(target: number): Promise<Ending> {
    const { session, trail, goal } = this;
    const { journal } = session;
    const from = trail.latest.time;
    if (this.sinceWritten.target !== target) this.sinceWritten = { target, steps: 0 };
    if (++this.sinceWritten.steps > LIMITS.timeSteps)
      return {
        reason: "max-iterations",
        message: `The limit of ${LIMITS.timeSteps} steps between two written times was reached at ${describeTime(from)}. Loosen time.tolerance, or smooth a switch that chatters.`,
      };
    for (let failures = 0; ; ) {
      const stop = this.plan(target);
      const length = stop.time - from;
      const isShortest = this.next <= SHORTEST * resolutionAt(from);
      const { isFresh } = this;
      const occasion: Occasion =
        failures === CUTS_ON_FAILURE.length ? {} : { cutsSteps: true, haste: isFresh ? "tentative" : "brief" };
      const trial = await (isFresh ? this.open(stop.time, occasion) : this.step(stop.time, occasion));
      if ("reason" in trial) {
        if (isShortest || ++failures === MOST_FAILURES) return this.stuck(length, trial);
        journal.recovery("cut time steps");
        session.conditioning.forget();
        this.next = CUTS_ON_FAILURE[Math.min(failures, CUTS_ON_FAILURE.length) - 1] * length;
        continue;
      }
      failures = 0;
      const isAccurate = trial.error <= 1;
      if (isAccurate || isShortest) {
        if (isAccurate && this.forced > FORCED.atJump)
          journal.note(
            "Some time steps miss the tolerance, as float64 cannot resolve shorter ones so late in the run.",
          );
        this.forced = isAccurate ? 0 : this.forced + 1;
        if (this.forced > FORCED.most) return this.stuck(length);
        this.next = this.lengthAfter(length / trial.moments.length, trial);
        await this.keep(trial, stop, target);
        return { reason: "converged" };
      }
      this.next = this.lengthAfter(length, trial);
      // Steps that collapse so have met a jump that the schedule knows nothing of, and no polynomial reaches across it.
      if (this.next < goal.tolerance * this.usual) this.startAfresh(this.next);
    }
  }
}

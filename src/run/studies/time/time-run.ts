import type { State } from "../../../backends/backend.js";
import { once } from "../../../common/once.js";
import type { RunMemory } from "../../../output/run-memory.js";
import type { SeriesEntry } from "../../../output/series.js";
import { type Flows, formulationOf, type Model } from "../../../problem/model.js";
import type { Physics } from "../../../problem/physics/physics.js";
import type { TimeSpec } from "../../../problem/problem.js";
import type { Ending } from "../../reporting/failure.js";
import type { Probing } from "../../reporting/probes.js";
import { Reading } from "../../reporting/reading.js";
import type { Report } from "../../reporting/report.js";
import { SchemeNotes } from "../../reporting/scheme-notes.js";
import { fieldValues } from "../../reporting/snapshot.js";
import { firstGuess } from "../../setup/given-guess.js";
import type { Session } from "../../setup/session.js";
import { CheckpointTimer } from "./checkpoint-timer.js";
import { ChosenSteps } from "./chosen-steps.js";
import { EqualSteps } from "./equal-steps.js";
import { digestsOf, type Outset, outsetFrom } from "./resume.js";
import type { Stepper } from "./stepper.js";
import { pose, Trail } from "./trail.js";
import { WrittenTimes } from "./written-times.js";

/** A run is surveyed this often for fronts that the mesh cannot resolve. Its first steps nearly always have one. */
const SURVEYS = 4;

/** A share of the tolerance below this could be out of float64's reach on a hard step. */
const TIGHTEST_SHARE = 1e-10;
/**
 * A chosen step is solved to this share of its own tolerance at least, so that the estimate of its error is no noise.
 */
const SHARE_OF_STEP_ERROR = 0.01;
/** Chosen steps start from a prediction and end far within their tolerance, so they share it as if they were so few. */
const SHARING_CHOSEN_STEPS = 10;
/** What a run of chosen steps is expected to take, before it has taken any. */
const USUAL_STEPS = 300;

/**
 * For each step's solve. The steps' errors add up, and one that changes less than its tolerance need not move at all.
 */
export function stepTolerance(tolerance: number, time?: TimeSpec): number {
  const steps = time?.tolerance ? SHARING_CHOSEN_STEPS : (time?.steps ?? 1);
  const share = Math.max(tolerance / steps, Math.min(tolerance, TIGHTEST_SHARE));
  return time?.tolerance ? Math.min(share, SHARE_OF_STEP_ERROR * time.tolerance) : share;
}

export function expectedSolves({ steps, tolerance }: TimeSpec): number {
  return tolerance ? Math.max(steps, USUAL_STEPS) : steps;
}

/** A problem from its start, or from a saved state, to its end. Whatever ends the run, `state` is an answer. */
export class TimeRun {
  readonly state: State;
  readonly schemeNotes: SchemeNotes;
  private readonly model: Model;
  private readonly written: WrittenTimes;
  private readonly trail: Trail;
  private readonly stepper: Stepper;
  private readonly series: SeriesEntry[];
  private readonly digests: () => RunMemory["digests"];
  /** Whether a diffusivity changes with t, and so may the conditioning. */
  private readonly isSwitched: boolean;

  constructor(
    private readonly session: Session,
    spec: TimeSpec,
    private readonly probing: Probing,
  ) {
    const { model, space } = session;
    const laws = (model.physics as Physics).laws();
    const { tolerance, method = tolerance ? "bdf2" : "euler" } = spec;
    this.model = model;
    this.written = new WrittenTimes(spec);
    this.digests = once(() => digestsOf(laws.definition.problem));
    const { states, times, steps, series, control } = this.outset();
    const order = method === "bdf2" ? 2 : 1;
    const kept = Array.from({ length: tolerance ? order + 1 : order }, (_, k) =>
      states[k] ? session.adopt(states[k]) : space.state(),
    );
    this.state = kept[0];
    this.trail = new Trail(space, kept, times.slice(0, kept.length), steps);
    this.stepper = tolerance
      ? new ChosenSteps(session, this.trail, this.written, { tolerance, order, laws }, control)
      : new EqualSteps(session, this.trail, space.state());
    this.series = [...series];
    this.schemeNotes = new SchemeNotes(model, model.physics as Physics, states[0]);
    this.isSwitched = laws.ofFields.some(({ diffusion }) => diffusion.some((entry) => laws.changesWithTime(entry)));
  }

  private outset(): Outset {
    const { model, written } = this;
    const { settings, journal } = this.session;
    if (settings.resume) return outsetFrom(settings.resume, model, written, this.digests());
    const given = firstGuess(model, settings.initial, (text) => journal.note(text));
    const initial = model.builder.bounds?.clamp(given) ?? given;
    if (initial !== given && initial.some((value, i) => Math.abs(value - given[i]) > 1e-12 * Math.abs(value)))
      journal.note("The initial values lay outside their bounds in places, and were moved onto them.");
    return { states: [initial], times: [written.start], steps: 0, series: [] };
  }

  /** A step that ends just before a jump of the data counts as having reached a written time that the jump is at. */
  private get reached(): number {
    const { written } = this;
    const { time } = this.trail.latest;
    const last = written.at(written.passed(time));
    return written.hasReached(last, time) ? last : time;
  }

  get report(): NonNullable<Report["time"]> {
    return { reached: this.reached, steps: this.trail.steps, series: this.series };
  }

  /** Brings the host's data to the latest state, as if its storage were at rest. */
  private rest(u: Float64Array): void {
    const { time } = this.trail.latest;
    pose(this.model.inputs, time, { step: 1, past: [{ time, weight: 1 }] });
    formulationOf(this.model).update([u]);
  }

  /** The flows at the latest state `u`, once the run has ended. The formulas are left at its time. */
  finish(u: Float64Array): Flows {
    const { model, series, trail, written } = this;
    if (model.inputs.values[model.inputs.timeIndex] !== trail.latest.time || !this.isPosed) this.rest(u);
    const last = series.at(-1);
    return last && written.hasReached(last.t, this.reached) ? last.flows : (model.geometry?.flows(u) ?? {});
  }

  /** Whether the equations have been given a state before. */
  private get isPosed(): boolean {
    return this.model.inputs.past.length > 0;
  }

  async memory(): Promise<RunMemory> {
    const { model, session, trail, series } = this;
    const earlier: Record<string, Float64Array>[] = [];
    for (const { state } of trail.moments.slice(1)) earlier.push(fieldValues(model, await session.read(state)));
    const [times, control] = [trail.moments.map(({ time }) => time), this.stepper.control?.()];
    return { steps: trail.steps, times, earlier, control, series: [...series], digests: this.digests() };
  }

  /** Adds the latest state to the series. */
  private async record(announces: boolean): Promise<void> {
    const { model, session, probing, reached: t } = this;
    session.space.clock.enter("setup");
    const u = await session.readHeld(this.state);
    if (!this.isPosed) this.rest(u);
    const reading = new Reading(model, u);
    const [outputs, flows] = [model.geometry?.outputs?.integrals(u) ?? {}, model.geometry?.flows(u) ?? {}];
    this.series.push({ t, outputs, flows, probes: probing(reading) });
    if (announces) await session.settings.onTimeStep?.(t, reading.snapshot());
  }

  private async checkpoint(): Promise<void> {
    const { model, session, trail } = this;
    const u = await session.readHeld(this.state);
    // Derived fields may name the time, which a look ahead has moved.
    if (model.inputs.values[model.inputs.timeIndex] !== trail.latest.time) this.rest(u);
    const snapshot = new Reading(model, u).snapshot();
    const memory = await this.memory();
    await session.settings.onCheckpoint?.({ ...snapshot, converged: false, time: this.reached, memory });
  }

  async run(): Promise<Ending> {
    const { session, written, trail, stepper, schemeNotes } = this;
    const { settings, journal, conditioning, space } = session;
    const timer = new CheckpointTimer(settings.checkpointEvery);
    if (this.series.length === 0) await this.record(!settings.resume);
    for (let number = written.passed(trail.latest.time) + 1; number <= written.count; number++) {
      const target = written.at(number);
      if (this.isSwitched || number === written.count) conditioning.expire();
      for (let hasArrived = false; !hasArrived; ) {
        journal.time = this.reached;
        journal.trim();
        // Steps that need no iteration would never hear of a signal.
        await session.plan.share.together(() => space.clock.checkpoint());
        const ending = await stepper.advance(target);
        if (ending.reason !== "converged") return ending;
        hasArrived = written.hasReached(trail.latest.time, target);
        schemeNotes.followBoundary();
        if (hasArrived && number < written.count && number % Math.ceil(written.count / SURVEYS) === 0)
          schemeNotes.survey(await session.readHeld(this.state), target);
        if (hasArrived) await this.record(true);
        const isOver = hasArrived && number === written.count;
        if (settings.onCheckpoint && !isOver && session.plan.share.onAny(timer.isDue))
          await timer.take(() => this.checkpoint());
      }
    }
    return { reason: "converged" };
  }
}

import type { Norms, State, Totals } from "../backends/backend.js";
import { isBalanced } from "./balance.js";
import type { CoarseLevel } from "./coarse/level.js";
import { solveCoarseFirst, spreadBoundaryValues } from "./coarse/start.js";
import type { Conditioning } from "./conditioning.js";
import type { Effort } from "./correction.js";
import { type Evaluation, Evaluator, relativeSize } from "./evaluator.js";
import { predictLinearly } from "./linear-predictor.js";
import type { MethodDefinition } from "./method.js";
import { type LinearOutcome, NewtonSteps } from "./newton-step.js";
import type { Controls, Listener } from "./outcome.js";
import { type Move, OuterSearch } from "./outer-search.js";
import { ProgressWatch } from "./progress-watch.js";
import type { References } from "./references.js";
import { findTies } from "./saddle-scales.js";
import { chooseStrategy, type Situation, type Strategy } from "./strategy.js";
import * as verdicts from "./verdict.js";
import type { Workspace } from "./workspace.js";

/** Where an iteration starts. */
export interface Start {
  /** The first guess, with its boundary values. It ends as the last iterate that was accepted. */
  readonly u: State;
  /** The first guess as it was before it took new boundary values, if it did. */
  readonly origin?: State;
  /** Finds fault with a root. */
  falseRoot(u: State): Promise<verdicts.FalseRoot | undefined>;
}

/** What outlasts one iteration. */
export interface Surroundings {
  readonly space: Workspace;
  readonly level?: CoarseLevel;
  readonly conditioning: Conditioning;
  readonly references: References;
  readonly listener: Listener;
}

/** A correction above this share of its field, and of the one before, may be the field's own noise. */
const UNSETTLED = 0.01;
/** From this error on, the next step may be the last, and variations this many times larger are as good as final. */
const [NEARLY_THERE, CLEAR_OF_ERROR] = [1e-6, 1e3];

/** The outer iteration of every method. It gathers the evidence, and verdict.ts decides. */
export class Driver {
  private readonly space: Workspace;
  private readonly evaluator: Evaluator;
  private readonly strategy: Strategy;
  private readonly watch: ProgressWatch;
  private readonly search: OuterSearch;
  /** Absent from a fixed-point iteration. */
  private readonly newton?: NewtonSteps;
  private readonly step: State;
  private here!: Evaluation;
  private previousSize: number = Number.POSITIVE_INFINITY;
  private readonly stepLengths: number[] = [];
  /** The last Newton step, and the iterate that it was found at. */
  private last?: { linear: LinearOutcome; from: Evaluation; isFull: boolean; isGmresSlow: boolean };
  private satisfied?: boolean;
  /** The totals of the iterate's free unknowns, once they are asked for. They outlast a step that barely moves them. */
  private extents?: Totals[];

  /** It takes states and vectors of the workspace, so make it within a scope. */
  constructor(
    private readonly around: Surroundings,
    method: MethodDefinition,
    private readonly controls: Controls,
  ) {
    const { space, level, references, listener } = around;
    this.space = space;
    this.evaluator = new Evaluator(space, level, method, references);
    this.strategy = chooseStrategy(controls, space.backend.unknowns, level ? 2 : 1);
    this.watch = new ProgressWatch(space);
    this.search = new OuterSearch(space, this.evaluator, this.watch, controls);
    this.step = space.state();
    const { step, correction } = this.evaluator.scheme;
    if (step === "newton") this.newton = new NewtonSteps(space, correction, this.strategy, listener);
  }

  private get situation(): Situation {
    const amplification = Math.max(this.newton?.amplification ?? 1, this.around.conditioning.amplification);
    return { size: this.here?.size ?? 1, previousSize: this.previousSize, amplification };
  }

  private get inTwoFloats(): boolean {
    return this.space.backend.equations.float64BackwardError !== undefined;
  }

  private sizeOf({ norms, residual, solved }: LinearOutcome, from: Evaluation): verdicts.SolvedStep | undefined {
    const { references, size } = this.evaluator.measured(from);
    return solved ? { size: relativeSize(norms, references), rest: residual * size } : undefined;
  }

  private get evidence(): verdicts.Evidence {
    const { stepLengths, here, evaluator, last, satisfied, inTwoFloats } = this;
    const { fall, rate, stepsSinceBest } = this.watch;
    const fullStep = last?.isFull ? this.sizeOf(last.linear, last.from) : undefined;
    return {
      ...{ scheme: evaluator.scheme, backward: here.backward, ...this.situation },
      ...{ inTwoFloats, wantsFloat64: this.around.references.wantsFloat64 },
      ...{ steps: stepLengths.length, stepLengths, fall, rate, stepsSinceBest },
      ...{ fullStep, isGmresSlow: last?.isGmresSlow, satisfied },
    };
  }

  private async extentsHere(): Promise<Totals[]> {
    this.extents ??= await this.space.states.totals("u", { u: this.here.at.state }, "free");
    return this.extents;
  }

  async run({ u, origin, falseRoot }: Start): Promise<verdicts.Verdict> {
    const { space, evaluator, controls } = this;
    const effort = this.strategy.effort(1, this.situation);
    const isAdaptive = controls.strategy === "adaptive";
    await this.around.references.begin(
      u,
      await space.peaks(u),
      controls.tolerance,
      isAdaptive && !controls.provisional,
    );
    if (space.isSaddlePoint && !space.ties?.length) space.ties = await findTies(space, origin ?? u);
    space.retract?.(u);
    if (isAdaptive && !controls.isPredicted) await this.startFromCoarseSolution(u, effort, origin);
    this.here = await evaluator.evaluate(u, effort);
    this.watch.add(this.here);
    let verdict: verdicts.Verdict | undefined;
    do verdict = verdicts.judgeIterate(this.evidence, controls) ?? (await this.advance());
    while ((await this.reconsider(verdict)) || !verdict);
    space.clock.enter("residuals");
    const { equations } = space.backend;
    const conclusion = await verdicts.conclude(verdict, this.evidence, controls, {
      isBalanced: async (tolerance, thorough) => isBalanced(space, u, await this.extentsHere(), tolerance, thorough),
      falseRoot: () => falseRoot(u),
      float64Backward: async () => (await equations.float64BackwardError?.(this.here.at)) ?? this.here.backward,
    });
    if (conclusion === "converged") this.noteSlack();
    return conclusion;
  }

  private noteSlack(): void {
    const { references, listener } = this.around;
    const error = references.slack * verdicts.estimateError(this.evidence);
    if (references.slack > 1 && error > Math.max(this.controls.tolerance, verdicts.DEFAULT_TOLERANCE))
      listener.note(
        `The tolerance was met relative to each field's size, but relative to its variation the error may be ` +
          `1e${Math.ceil(Math.log10(error))}. Solving for the difference from the offset would gain digits.`,
      );
  }

  private async startFromCoarseSolution(u: State, effort: Effort, origin?: State): Promise<void> {
    const { level, space } = this.around;
    if (this.controls.maxIterations === 0) return;
    if (origin && level) await space.scope(() => spreadBoundaryValues(level, origin, u));
    let survey = level && (await this.evaluator.survey(u));
    const isLost = origin && !(survey ? Number.isFinite(survey.backward) : await space.isDefinedAt(u));
    if (isLost && (await space.isDefinedAt(origin))) {
      await space.scope(() => predictLinearly(space, level, origin, u));
      survey &&= await this.evaluator.survey(u);
    }
    if (level && survey && Number.isFinite(survey.backward) && !(await solveCoarseFirst(level, survey.at, effort)))
      this.around.listener.recovery("unfinished coarse solves");
    else if (level) space.retract?.(u);
  }

  /** Gathers the evidence that is too dear for every step. Returns whether there is any that the verdict lacked. */
  private async reconsider(verdict: verdicts.Verdict | undefined): Promise<boolean> {
    if (verdict === "converged") return this.doubt();
    if (verdict === "undefined-residual" || verdict === "imprecise") return false;
    const { here, controls, space } = this;
    const { references } = this.around;
    // Trouble with the linear solver has its own remedies, and is no reason to ask less of a field.
    const isStuck = verdict !== undefined && verdict !== "slow-gmres" && verdict !== "ill-conditioned";
    if (verdicts.isAtItsBest(verdict, this.evidence, controls) && references.relax()) {
      this.here = this.evaluator.measured(here);
      return true;
    }
    if (!verdict && references.awaitsVariations) {
      const error = verdicts.estimateError(this.evidence);
      if (error < NEARLY_THERE && (await this.followVariations(CLEAR_OF_ERROR * error))) return true;
    }
    const isUnsettled = space.fields > 1 && here.size > UNSETTLED * Math.max(1, this.previousSize);
    if (isStuck ? controls.provisional : !isUnsettled) return false;
    if (!(await references.excuseNoise(here.at.state, here.peaks, controls.tolerance, isStuck, here.norms.peaks)))
      return false;
    this.here = await this.evaluator.evaluate(here.at.state, this.strategy.effort(1, this.situation));
    this.watch.restart(this.here);
    return true;
  }

  /** Measures the iterate against its variations. Returns whether that asks more of it. */
  private async followVariations(blur = 0): Promise<boolean> {
    const extents = await this.extentsHere();
    const isTighter = this.around.references.tighten(extents, this.controls.tolerance, this.inTwoFloats, blur);
    if (isTighter) this.here = this.evaluator.measured(this.here);
    return isTighter;
  }

  /** An answer may still be wrong beside its variation, or along a mode that no correction has shown. */
  private async doubt(): Promise<boolean> {
    const { here, controls, evaluator } = this;
    const { conditioning } = this.around;
    if (controls.provisional || this.satisfied || here.backward === 0) return false;
    if (await this.followVariations()) return true;
    if (!conditioning.isDue(await this.extentsHere())) return false;
    const most = controls.yieldsAt?.amplification ?? Number.POSITIVE_INFINITY;
    await this.space.scope(() =>
      conditioning.probe(evaluator.scheme.correction, here.at.magnitude, this.strategy.krylov, most),
    );
    return true;
  }

  /** Takes one outer step, unless the step itself gives a reason to stop. */
  private async advance(): Promise<verdicts.Verdict | undefined> {
    const { space, controls, step, here: from } = this;
    const { listener, conditioning } = this.around;
    await listener.correction(from.at.state, from.correction);
    // GMRES may well struggle at an iterate that has gone astray, and no linear solver would mend that.
    const isOnCourse = !(this.watch.fall > 1);
    const linear = await this.newton?.find(
      from,
      this.situation,
      step,
      isOnCourse ? controls.yieldsAt?.iterations : undefined,
    );
    if (!linear) space.states.map("relaxation * c", { relaxation: controls.relaxation, c: from.correction }, step);
    conditioning.spend(linear?.iterations ?? 1);
    const size = relativeSize(linear?.norms ?? (await space.states.norms(step)), from.references);
    this.last = linear && { linear, from, isFull: false, isGmresSlow: linear.slow && isOnCourse };
    const { evidence } = this;
    const verdict = verdicts.judgeStep(evidence, (linear && this.sizeOf(linear, from)) ?? { size }, controls);
    if (verdict) return verdict;
    const effort = this.strategy.effort(size, this.situation);
    const move = await this.search.move(from, step, effort, verdicts.isAtRounding(from));
    if (!move) return verdicts.judgeDeadEnd(evidence, controls);
    this.arrive(move, linear?.norms);
    const counts = {
      gmres: linear?.iterations ?? 0,
      localMax: from.local.most + move.wasted,
      localMin: from.local.fewest,
    };
    const error = verdicts.estimateError(this.evidence);
    const record = { ...counts, residual: this.here.backward, error, stepLength: move.length };
    this.satisfied = await listener.step(record, from.at.state, from.local.steps);
    return undefined;
  }

  private arrive({ length, arrival }: Move, step?: Norms): void {
    const { here: from } = this;
    const { listener } = this.around;
    if (length < 1) listener.recovery(length === 0 ? "fixed-point steps" : "shortened steps");
    if (!from.local.finished) listener.recovery("unfinished local solves");
    if (!from.coarseFinished) listener.recovery("unfinished coarse solves");
    this.stepLengths.push(length);
    this.previousSize = from.size;
    this.here = arrival;
    const outlasts = ({ min, max }: Totals, field: number): boolean =>
      step !== undefined && length > 0 && CLEAR_OF_ERROR * step.peaks[field] < max - min;
    if (!this.extents?.every(outlasts)) this.extents = undefined;
    this.last &&= { ...this.last, isFull: length === 1 };
    this.watch.add(arrival);
  }
}

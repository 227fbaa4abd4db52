import type { State } from "../backends/backend.js";
import { isBalanced } from "./balance.js";
import type { CoarseLevel } from "./coarse/level.js";
import { solveCoarseFirst, spreadBoundaryValues } from "./coarse/start.js";
import type { Effort } from "./correction.js";
import { type Evaluation, Evaluator, relativeSize } from "./evaluator.js";
import type { MethodDefinition } from "./method.js";
import { negligibleSizes } from "./negligible.js";
import { NewtonSteps } from "./newton-step.js";
import type { Controls, Listener } from "./outcome.js";
import { type Move, OuterSearch } from "./outer-search.js";
import { ProgressWatch } from "./progress-watch.js";
import { chooseStrategy, type Situation, type Strategy } from "./strategy.js";
import * as verdicts from "./verdict.js";
import type { Workspace } from "./workspace.js";

/** Where an iteration starts. */
export interface Start {
  /** The first guess, with its boundary values. It ends as the last iterate that was accepted. */
  readonly u: State;
  /** The first guess as it was before it took new boundary values, if it did. */
  readonly origin?: State;
  /** A state on the right side of every pole, if an answer must be too. */
  readonly nearSide?: State;
}

/** The outer iteration of every method. It gathers the evidence, and verdict.ts decides. */
export class Driver {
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
  private lastStep: Pick<verdicts.Evidence, "fullStep" | "satisfied"> = {};

  /** It takes states and vectors of the workspace, so make it within a scope. */
  constructor(
    private readonly space: Workspace,
    private readonly level: CoarseLevel | undefined,
    method: MethodDefinition,
    private readonly controls: Controls,
    private readonly listener: Listener,
  ) {
    this.evaluator = new Evaluator(space, level, method);
    this.strategy = chooseStrategy(controls, space.backend.unknowns, level ? 2 : 1);
    this.watch = new ProgressWatch(space);
    this.search = new OuterSearch(space, this.evaluator, this.watch, controls);
    this.step = space.state();
    const { step, correction } = this.evaluator.scheme;
    if (step === "newton") this.newton = new NewtonSteps(space, correction, this.strategy, listener);
  }

  private get situation(): Situation {
    const { previousSize, newton } = this;
    return { size: this.here?.size ?? 1, previousSize, amplification: newton?.amplification ?? 1 };
  }

  private get evidence(): verdicts.Evidence {
    const { stepLengths, here, evaluator } = this;
    const { fall, rate, stepsSinceBest } = this.watch;
    const progress = { steps: stepLengths.length, stepLengths, fall, rate, stepsSinceBest, ...this.lastStep };
    const inTwoFloats = this.space.backend.equations.float64BackwardError !== undefined;
    return { scheme: evaluator.scheme, backward: here.backward, inTwoFloats, ...this.situation, ...progress };
  }

  async run({ u, origin, nearSide }: Start): Promise<verdicts.Verdict> {
    const { space, evaluator, controls } = this;
    const effort = this.strategy.effort(1, this.situation);
    // A field that ends at zero is measured against the rounding of what it started from.
    evaluator.floors.set((await space.peaks(u)).map((peak) => Number.EPSILON * peak));
    if (controls.strategy === "adaptive") await this.startFromCoarseSolution(u, effort, origin);
    this.here = await evaluator.evaluate(u, effort);
    this.watch.add(this.here);
    let verdict: verdicts.Verdict | undefined;
    while (!verdict || (verdict === "rounding" && (await this.excuseNegligibleFields())))
      verdict = verdicts.judgeIterate(this.evidence, controls) ?? (await this.advance());
    space.clock.enter("residuals");
    const { equations } = space.backend;
    return verdicts.conclude(verdict, this.evidence, controls, {
      isBalanced: (tolerance, thorough) => isBalanced(space, u, tolerance, thorough),
      crossesPole: async () => nearSide !== undefined && equations.crossesPole(nearSide, u),
      float64Backward: async () => (await equations.float64BackwardError?.(this.here.at)) ?? this.here.backward,
    });
  }

  private async startFromCoarseSolution(u: State, effort: Effort, origin?: State): Promise<void> {
    const { level, space } = this;
    if (!level || this.controls.maxIterations === 0) return;
    if (origin) await space.scope(() => spreadBoundaryValues(level, origin, u));
    const { at, backward } = await this.evaluator.survey(u);
    if (Number.isFinite(backward) && !(await solveCoarseFirst(level, at, effort)))
      this.listener.recovery("unfinished coarse solves");
  }

  /** Measures a field that is nothing but the rounding of others against them. Returns whether there was one. */
  private async excuseNegligibleFields(): Promise<boolean> {
    const { evaluator, space, controls } = this;
    const u = this.here.at.state;
    if (space.fields === 1) return false;
    const sizes = await space.scope(() => negligibleSizes(space, u));
    const floors = sizes.map((size) => (verdicts.ROUNDING / controls.tolerance) * size);
    const isRoundingAlone = (floor: number, field: number): boolean =>
      this.here.references[field] < floor * Math.min(0.5, 1e3 * controls.tolerance);
    if (!floors.some(isRoundingAlone)) return false;
    evaluator.floors.set(floors.map((floor, field) => Math.max(floor, evaluator.floors[field])));
    this.here = await evaluator.evaluate(u, this.strategy.effort(1, this.situation));
    this.watch.restart(this.here);
    return true;
  }

  /** Takes one outer step, unless the step itself gives a reason to stop. */
  private async advance(): Promise<verdicts.Verdict | undefined> {
    const { space, controls, listener, step, here: from, evidence } = this;
    await listener.correction(from.at.state, from.correction);
    const linear = await this.newton?.find(from, this.situation, step);
    if (!linear) space.states.map("relaxation * c", { relaxation: controls.relaxation, c: from.correction }, step);
    const size = relativeSize(linear?.norms ?? (await space.states.norms(step)), from.references);
    const verdict = verdicts.judgeStep(evidence, { size, solved: linear?.solved }, controls);
    if (verdict) return verdict;
    const move = await this.search.move(
      from,
      step,
      this.strategy.effort(size, this.situation),
      verdicts.isAtRounding(from),
    );
    if (!move) return verdicts.judgeDeadEnd(evidence, controls);
    this.arrive(move);
    this.lastStep = { fullStep: linear?.solved && move.length === 1 ? size : undefined };
    const counts = {
      gmres: linear?.iterations ?? 0,
      localMax: from.local.most + move.wasted,
      localMin: from.local.fewest,
    };
    const error = verdicts.estimateError(this.evidence);
    const record = { ...counts, residual: this.here.backward, error, stepLength: move.length };
    this.lastStep = { ...this.lastStep, satisfied: await listener.step(record, from.at.state, from.local.steps) };
    return undefined;
  }

  private arrive({ length, arrival }: Move): void {
    const { listener, here: from } = this;
    if (length < 1) listener.recovery(length === 0 ? "fixed-point steps" : "shortened steps");
    if (!from.local.finished) listener.recovery("unfinished local solves");
    if (!from.coarseFinished) listener.recovery("unfinished coarse solves");
    this.stepLengths.push(length);
    this.previousSize = from.size;
    this.here = arrival;
    this.watch.add(arrival);
  }
}

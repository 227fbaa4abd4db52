import { addScaled, copy } from "./arrays.js";
import type { CoarseLevel } from "./coarse/level.js";
import { solveCoarseFirst, spreadBoundaryValues } from "./coarse/start.js";
import type { Effort } from "./correction.js";
import { type Evaluation, Evaluator, relativeSize } from "./evaluator.js";
import type { MethodDefinition } from "./method.js";
import { negligibleSizes } from "./negligible.js";
import { linearFloor, newtonStep } from "./newton-step.js";
import type { Controls, Listener, StopReason } from "./outcome.js";
import { ProgressWatch } from "./progress-watch.js";
import { searchResidual } from "./residual-search.js";
import { chooseStrategy, type Situation, type Strategy } from "./strategy.js";
import type { Workspace } from "./workspace.js";

const STEP_LENGTHS = [1, 0.5, 0.2];
/** A backward error below this is rounding. */
const ROUNDING = 1e-13;
const SAFETY = 2;
/** Steps without a new best correction after which a solve has stalled. */
const PATIENCE = { newton: 6, "fixed-point": 200 };
const RUNAWAY = 1e10;
/** A line search that keeps less than CREEP of this many steps in a row is stuck. */
const [CREEP, MOST_CREEPING] = [0.05, 5];

/** The outer iteration of every method: steps, line search and the decision to stop. */
export class Driver {
  private readonly evaluator: Evaluator;
  private readonly strategy: Strategy;
  private readonly watch: ProgressWatch;
  private readonly step: Float64Array;
  private readonly base: Float64Array;
  private here!: Evaluation;
  private previousSize: number = Number.POSITIVE_INFINITY;
  /** The largest norm of the Jacobian's inverse seen so far: the error is at most this times the correction. */
  private amplification = 1;
  private steps = 0;
  /** Local steps of trials that were turned down. */
  private wasted = 0;
  private creeping = 0;

  /** `u` is the first guess, an array of the workspace, and ends as the last iterate. */
  constructor(
    private readonly space: Workspace,
    private readonly level: CoarseLevel | undefined,
    method: MethodDefinition,
    private readonly controls: Controls,
    private readonly listener: Listener,
    private readonly u: Float64Array,
  ) {
    this.evaluator = new Evaluator(space, level, method);
    this.strategy = chooseStrategy(controls, space.wholeSize(), level ? 2 : 1);
    this.watch = new ProgressWatch(space);
    this.step = space.array("step");
    this.base = space.array("base");
  }

  private get situation(): Situation {
    return { size: this.here?.size ?? 1, previousSize: this.previousSize, amplification: this.amplification };
  }

  /** `origin` is the first guess as it was before it took new boundary values. */
  async run(origin?: Float64Array): Promise<StopReason> {
    const { evaluator, controls, watch } = this;
    const effort = this.strategy.effort(1, this.situation);
    // A field that ends at zero is measured against the rounding of what it started from.
    evaluator.floors.set(this.space.norms(this.u).peaks.map((peak) => Number.EPSILON * peak));
    if (controls.strategy === "adaptive") await this.startFromCoarseSolution(effort, origin);
    this.here = await evaluator.evaluate(this.u, effort);
    if (!Number.isFinite(this.here.backward)) return "undefined-residual";
    watch.add(this.here);
    if (this.here.backward === 0) return "converged";
    for (;;) {
      const reason = this.trouble() ?? (await this.advance());
      if (reason === "rounding" && (await this.excuseNegligibleFields())) continue;
      if (reason) return reason;
    }
  }

  private async startFromCoarseSolution(effort: Effort, origin?: Float64Array): Promise<void> {
    const { level, u } = this;
    if (!level || this.controls.maxIterations === 0) return;
    if (origin) spreadBoundaryValues(level, origin, u);
    if (!Number.isFinite(this.evaluator.survey(u).backward)) return;
    if (!(await solveCoarseFirst(level, u, effort))) this.listener.recovery("unfinished coarse solves");
  }

  /** An estimate counts only if the float64 residual is as small as that error implies. */
  private confirms(error: number, allowed: number = this.controls.tolerance): boolean {
    const { backward } = this.here;
    return error <= allowed && backward <= Math.min(10 * this.controls.tolerance, 100 * error + ROUNDING);
  }

  private estimate(): number {
    const { rate } = this.watch;
    if (this.evaluator.scheme.step === "newton") return SAFETY * this.amplification * this.here.size;
    return (SAFETY * this.here.size) / (this.steps < 3 || rate >= 1 ? 1e-6 : 1 - rate);
  }

  private trouble(): StopReason | undefined {
    const { here, watch, controls } = this;
    if (!Number.isFinite(here.size) || watch.fall > RUNAWAY) return "diverged";
    if (here.backward <= ROUNDING && watch.stepsSinceBest >= 3) return "rounding";
    const guarded = controls.strategy === "adaptive" && controls.lineSearch;
    if (guarded && this.creeping >= MOST_CREEPING) return "stalled";
    // Newton's method itself may go for long without a smaller step, and still arrive.
    const patience = PATIENCE[this.evaluator.scheme.step] * (this.evaluator.scheme.merit === "residual" ? 3 : 1);
    return guarded && watch.stepsSinceBest >= (controls.impatient ? 2 : patience) ? "stalled" : undefined;
  }

  private async excuseNegligibleFields(): Promise<boolean> {
    const { evaluator, space, u } = this;
    if (space.fields === 1) return false;
    const floors = negligibleSizes(space, u).map((size) => (ROUNDING / this.controls.tolerance) * size);
    if (
      !floors.some(
        (floor, field) =>
          floor > 2 * this.here.references[field] &&
          floor * this.controls.tolerance * 1e3 > this.here.references[field],
      )
    )
      return false;
    evaluator.floors.set(floors.map((floor, field) => Math.max(floor, evaluator.floors[field])));
    this.here = await evaluator.evaluate(u, this.strategy.effort(1, this.situation));
    this.watch.restart(this.here);
    return true;
  }

  /** Takes one outer step, unless there is a reason to stop. */
  private async advance(): Promise<StopReason | undefined> {
    const { space, controls, evaluator, step, listener } = this;
    const from = this.here;
    const isNewton = evaluator.scheme.step === "newton";
    if (this.steps >= controls.maxIterations && this.steps > 0) return "max-iterations";
    listener.onCorrection?.(this.u, evaluator.value);
    const linear = isNewton ? await this.findNewtonStep() : undefined;
    if (!linear) addScaled(step.fill(0), controls.relaxation, evaluator.value, step);
    const stepSize = relativeSize(space.norms(step), from.references);
    if (
      this.steps === 0 &&
      (linear ? linear.solved && this.confirms(SAFETY * stepSize) : this.confirms(this.estimate()))
    )
      return "converged";
    if (controls.maxIterations === 0) return "max-iterations";
    const wasted = this.wasted;
    this.wasted = 0;
    const stepLength = await this.move(stepSize);
    if (stepLength === undefined)
      return from.backward <= ROUNDING ? "rounding" : controls.lineSearch ? "stalled" : "diverged";
    this.steps++;
    this.creeping = stepLength < CREEP ? this.creeping + 1 : 0;
    this.previousSize = from.size;
    this.watch.add(this.here);
    if (from.unfinished.local) listener.recovery("unfinished local solves");
    if (from.unfinished.coarse) listener.recovery("unfinished coarse solves");
    // After a full Newton step the error is below that step, however the correction's own rounding stands.
    const bound = linear?.solved && stepLength === 1 ? Math.max(stepSize, this.here.size) : Number.POSITIVE_INFINITY;
    const error = Math.min(this.estimate(), SAFETY * bound);
    const counts = { gmres: linear?.iterations ?? 0, localMax: from.localMax + wasted, localMin: from.localMin };
    const satisfied = listener.step(
      { ...counts, residual: this.here.backward, error, stepLength },
      this.u,
      from.localSteps,
    );
    // The paper stops when the correction has fallen by the tolerance.
    const fallen = isNewton && controls.strategy === "paper" && this.watch.fall <= controls.tolerance;
    const allowed = satisfied ? Number.POSITIVE_INFINITY : controls.tolerance * (fallen ? 100 : 1);
    return satisfied !== false && this.confirms(error, allowed) ? "converged" : undefined;
  }

  private async findNewtonStep(): Promise<{ iterations: number; solved: boolean }> {
    const { space, strategy, step, evaluator } = this;
    const length = space.length(this.here.norms);
    if (length === 0) {
      step.fill(0);
      return { iterations: 0, solved: true };
    }
    const asked = strategy.linearTolerance(this.situation);
    // Before any solve the amplification is unknown, and a loose one could miss the slow part of the error.
    const tolerance = this.steps === 0 ? Math.min(asked, this.level ? 1e-2 : 1e-4) : asked;
    const floored = tolerance < linearFloor(space);
    if (floored && this.controls.strategy === "paper")
      this.listener.note(
        `In float32, GMRES stopped at ${linearFloor(space).toPrecision(1)} and local solves at their rounding floor, not at ${asked}.`,
      );
    const warm =
      strategy.warmStart &&
      this.steps > 0 &&
      !floored &&
      space.length(space.norms(step)) * linearFloor(space) < tolerance * length;
    const outcome = await newtonStep(
      space,
      evaluator.scheme.correction,
      { value: evaluator.value, step },
      { length, tolerance, warm, ...strategy.krylov },
    );
    // Far from the solution the Jacobian says little of the one there, so old evidence fades.
    const kept = this.previousSize > 1e-3 ? 1 : this.amplification;
    this.amplification = Math.max(kept, outcome.inverseNorm, space.length(space.norms(step)) / length || 0);
    return { iterations: outcome.iterations, solved: outcome.residual <= Math.max(tolerance, linearFloor(space)) };
  }

  /** Moves u along the step. Returns the length taken, or nothing if u had to stay. */
  private async move(stepSize: number): Promise<number | undefined> {
    const { space, u, base, step, evaluator, controls, listener } = this;
    const { scheme } = evaluator;
    const searches = controls.lineSearch && scheme.step === "newton";
    const byCorrection = searches && scheme.merit === "correction" && this.here.backward > ROUNDING;
    copy(u, base);
    let lengths = byCorrection && !controls.impatient ? STEP_LENGTHS : [1];
    if (searches && scheme.merit === "residual") lengths = [searchResidual(space, base, step) ?? []].flat();
    for (const t of Number.isFinite(stepSize) ? lengths : []) {
      const trial = await evaluator.evaluate(
        addScaled(base, t, step, u),
        this.strategy.effort(stepSize, this.situation),
      );
      if (byCorrection ? this.watch.accepts(trial) : Number.isFinite(trial.size)) {
        if (t < 1) listener.recovery("shortened steps");
        this.here = trial;
        return t;
      }
      this.wasted += trial.localMax;
    }
    u.set(base);
    return byCorrection && !controls.impatient ? this.moveToFixedPoint() : undefined;
  }

  /** Where Newton's direction is of no use, the Schwarz iteration itself often is. */
  private async moveToFixedPoint(): Promise<number | undefined> {
    const { u, base, evaluator } = this;
    const effort = this.strategy.effort(1, this.situation);
    this.wasted += (await evaluator.evaluate(u, effort)).localMax;
    const trial = await evaluator.evaluate(addScaled(base, 1, evaluator.value, u), effort);
    if (!this.watch.accepts(trial)) {
      u.set(base);
      return undefined;
    }
    this.listener.recovery("fixed-point steps");
    this.here = trial;
    return 0;
  }
}

import { addScaled } from "./arrays.js";
import type { CoarseLevel } from "./coarse/level.js";
import { solveCoarseFirst, spreadBoundaryValues } from "./coarse/start.js";
import type { Effort } from "./correction.js";
import { type Evaluation, Evaluator, relativeSize } from "./evaluator.js";
import type { MethodDefinition } from "./method.js";
import { negligibleSizes } from "./negligible.js";
import { NewtonSteps } from "./newton-step.js";
import type { Controls, Listener, StopReason } from "./outcome.js";
import { type Move, OuterSearch } from "./outer-search.js";
import { ProgressWatch } from "./progress-watch.js";
import { chooseStrategy, type Situation, type Strategy } from "./strategy.js";
import type { Workspace } from "./workspace.js";

/** A backward error below this is rounding. */
const ROUNDING = 1e-13;
const SAFETY = 2;
/** Steps without a new best correction after which a solve has stalled. */
const PATIENCE = { newton: 6, "fixed-point": 200 };
const RUNAWAY = 1e10;
/** A line search that keeps less than CREEP of this many steps in a row is stuck. */
const [CREEP, MOST_CREEPING] = [0.05, 5];

/** The outer iteration of every method, and the decision to stop it. */
export class Driver {
  private readonly evaluator: Evaluator;
  private readonly strategy: Strategy;
  private readonly watch: ProgressWatch;
  private readonly search: OuterSearch;
  /** Absent from a fixed-point iteration. */
  private readonly newton?: NewtonSteps;
  private here!: Evaluation;
  private previousSize: number = Number.POSITIVE_INFINITY;
  private steps = 0;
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
    this.search = new OuterSearch(space, this.evaluator, this.watch, controls);
    const { step, correction } = this.evaluator.scheme;
    if (step === "newton") this.newton = new NewtonSteps(space, correction, this.strategy, listener);
  }

  private get situation(): Situation {
    return {
      size: this.here?.size ?? 1,
      previousSize: this.previousSize,
      amplification: this.newton?.amplification ?? 1,
    };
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
    if (this.newton) return SAFETY * this.newton.amplification * this.here.size;
    return (SAFETY * this.here.size) / (this.steps < 3 || rate >= 1 ? 1e-6 : 1 - rate);
  }

  private trouble(): StopReason | undefined {
    const { here, watch, controls } = this;
    if (!Number.isFinite(here.size) || watch.fall > RUNAWAY) return "diverged";
    if (here.backward <= ROUNDING && watch.stepsSinceBest >= (this.newton ? 3 : PATIENCE["fixed-point"]))
      return "rounding";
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
    const isRoundingAlone = (floor: number, field: number): boolean =>
      this.here.references[field] < floor * Math.min(0.5, 1e3 * this.controls.tolerance);
    if (!floors.some(isRoundingAlone)) return false;
    evaluator.floors.set(floors.map((floor, field) => Math.max(floor, evaluator.floors[field])));
    this.here = await evaluator.evaluate(u, this.strategy.effort(1, this.situation));
    this.watch.restart(this.here);
    return true;
  }

  /** Takes one outer step, unless there is a reason to stop. */
  private async advance(): Promise<StopReason | undefined> {
    const { space, controls, evaluator, listener, here: from } = this;
    if (this.steps >= controls.maxIterations && this.steps > 0) return "max-iterations";
    listener.onCorrection?.(this.u, evaluator.value);
    const step = space.array("step");
    const linear = await this.newton?.find(evaluator.value, space.length(from.norms), this.situation, step);
    if (!linear) addScaled(step.fill(0), controls.relaxation, evaluator.value, step);
    const stepSize = relativeSize(space.norms(step), from.references);
    // The first Newton step measures the first guess's error, and a guess that is good enough takes none.
    if (this.steps === 0 && this.confirms(linear?.solved ? SAFETY * stepSize : linear ? 1 : this.estimate()))
      return "converged";
    if (controls.maxIterations === 0) return "max-iterations";
    if (!Number.isFinite(stepSize)) return "diverged";
    const noisy = from.backward <= ROUNDING;
    const move = await this.search.move(this.u, step, this.strategy.effort(stepSize, this.situation), noisy);
    if (!move) return noisy ? "rounding" : controls.lineSearch ? "stalled" : "diverged";
    this.arrive(move);
    // After a full Newton step the error is below that step, however the correction's own rounding stands.
    const bound = linear?.solved && move.length === 1 ? Math.max(stepSize, this.here.size) : Number.POSITIVE_INFINITY;
    const error = Math.min(this.estimate(), SAFETY * bound);
    const counts = { gmres: linear?.iterations ?? 0, localMax: from.localMax + move.wasted, localMin: from.localMin };
    const record = { ...counts, residual: this.here.backward, error, stepLength: move.length };
    const satisfied = listener.step(record, this.u, from.localSteps);
    // The paper stops when the correction has fallen by the tolerance.
    const fallen = linear && this.strategy.asPrinted && this.watch.fall <= controls.tolerance;
    const allowed = satisfied ? Number.POSITIVE_INFINITY : controls.tolerance * (fallen ? 100 : 1);
    return satisfied !== false && this.confirms(error, allowed) ? "converged" : undefined;
  }

  private arrive({ length, arrival }: Move): void {
    const { listener, here: from } = this;
    if (length < 1) listener.recovery(length === 0 ? "fixed-point steps" : "shortened steps");
    if (from.unfinished.local) listener.recovery("unfinished local solves");
    if (from.unfinished.coarse) listener.recovery("unfinished coarse solves");
    this.steps++;
    this.creeping = length < CREEP ? this.creeping + 1 : 0;
    this.previousSize = from.size;
    this.here = arrival;
    this.watch.add(arrival);
  }
}

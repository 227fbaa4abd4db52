import type { BackendInfo, BackendOptions } from "../backends/backend.js";
import type { Candidate } from "../backends/select.js";
import { BackendError } from "../common/errors.js";
import { once } from "../common/once.js";
import { chooseCoarseSpace } from "../decomposition/choose-space.js";
import { isHomogeneous } from "../decomposition/contrast.js";
import type { Method } from "../problem/problem.js";
import type { System } from "../problem/system.js";
import type { Clock } from "../solver/clock.js";
import { CoarseLevel } from "../solver/coarse/level.js";
import { Driver } from "../solver/driver.js";
import { METHOD_DEFINITIONS } from "../solver/methods/index.js";
import type { Controls, StopReason } from "../solver/outcome.js";
import { Workspace } from "../solver/workspace.js";
import type { Journal } from "./journal.js";
import type { Settings } from "./options.js";
import type { Plan } from "./plan.js";
import { hasHighContrast, MOST_IN_DOUBLE, SINGLE_PATIENCE } from "./precision.js";

/** What all sessions of one run share. */
export interface Context {
  readonly settings: Settings;
  readonly backendOptions: BackendOptions;
  /** The back ends still to be tried; the first is in use. */
  readonly candidates: Candidate[];
  readonly plan: Plan;
  readonly journal: Journal;
  readonly clock: Clock;
}

/** F(u) in float64, and its rows' magnitudes with each field at the size in `scales`. */
export interface Measurement {
  readonly residual: Float64Array;
  readonly magnitude: Float64Array;
  readonly scales: Float64Array;
  /** The largest backward error, infinite where F is undefined, and its unknown. */
  readonly error: number;
  readonly unknown: number;
}

/** One System on a back end, for any number of solves. If the back end breaks, it moves on to the next candidate. */
export class Session {
  private space?: Workspace;
  private opened?: Candidate;
  private level?: CoarseLevel;

  constructor(
    readonly system: System,
    readonly context: Context,
  ) {}

  private async open(): Promise<Workspace> {
    const { candidates, plan, backendOptions, clock } = this.context;
    clock.enter("setup");
    [this.opened] = candidates;
    const { name, precision = backendOptions.precision } = this.opened;
    const backend = await plan.share.open(name, this.system, { ...backendOptions, precision });
    return new Workspace(backend, this.system.fields.length, clock, plan.share.ghosts);
  }

  private async onBackend<T>(work: (space: Workspace) => T | Promise<T>): Promise<T> {
    const { candidates, plan, journal } = this.context;
    for (;;) {
      // Another session of the run may have given up this one's back end.
      if (this.opened !== candidates[0]) await this.close();
      try {
        return await plan.share.together(async () => {
          this.space ??= await this.open();
          return work(this.space);
        });
      } catch (error) {
        if (!(error instanceof BackendError) || candidates.length === 1) throw error;
        await this.close();
        const why = `${(candidates.shift() as Candidate).name} failed: ${error.message}`;
        candidates[0] = { name: candidates[0].name, why };
        journal.note(`Going on with ${candidates[0].name}, as ${why}`);
      }
    }
  }

  /** Whether the back end is `cpu` in float32 by its own choice, and could be opened again in float64. */
  private canWiden(space: Workspace): boolean {
    const { backend, precision } = space.backend.info();
    const fits = space.wholeSize() <= MOST_IN_DOUBLE * space.backend.team.sum(Float64Array.of(1))[0];
    return backend === "cpu" && precision === "float32" && !this.context.backendOptions.precision && fits;
  }

  private widen(): void {
    const { candidates } = this.context;
    candidates[0] = { ...candidates[0], precision: "float64" };
  }

  private load(space: Workspace, state: Float64Array, name = "u"): Float64Array {
    return this.context.plan.share.take(state, space.array(name));
  }

  /** Returns the rows' magnitudes. */
  private linearize(space: Workspace, state: Float64Array): Float64Array {
    const u = this.load(space, state);
    space.rescale(space.norms(u).peaks);
    space.linearize(u, false);
    return space.magnitude;
  }

  /** The arrays last until the next call of the session. */
  measure(state: Float64Array): Promise<Measurement> {
    const { share } = this.context.plan;
    return this.onBackend((space) => {
      this.linearize(space, state);
      const { error, unknown } = space.backwardError();
      return {
        residual: share.join(space.residual),
        magnitude: share.join(space.magnitude),
        scales: space.scaling.fields,
        error,
        unknown: share.firstOf(space.backwardErrorOf(unknown) === error ? unknown : undefined),
      };
    });
  }

  /** Makes the plan's coarse space, if there is to be one, from the operator at `state`. */
  async prepareCoarseSpace(state: Float64Array): Promise<void> {
    const { plan, settings } = this.context;
    if (plan.coarse || settings.levels === 1) return;
    plan.coarse = await this.onBackend((space) => {
      const measured = once(() => this.linearize(space, state));
      const magnitudes = (unknowns: Int32Array): Float64Array => plan.share.pick(measured(), unknowns);
      if (this.canWiden(space) && !isHomogeneous(this.system) && hasHighContrast(this.system, magnitudes)) this.widen();
      return chooseCoarseSpace(this.system, {
        subdomains: plan.subdomains,
        blocks: plan.blocks,
        magnitudes,
        jacobian: () => plan.share.joinJacobian(space.backend.host.jacobian(this.load(space, state))),
      });
    });
  }

  private coarseLevel(space: Workspace): CoarseLevel | undefined {
    const { coarse, printed, share } = this.context.plan;
    if (this.level || !coarse || coarse.fields.length === 0) return this.level;
    space.backend.setCoarseSpace(share.prolongation(coarse), coarse.fields);
    this.level = new CoarseLevel(space, coarse.fields, printed && share.printed(printed));
    return this.level;
  }

  /**
   * Runs the outer iteration from `state`, which ends as the last finite iterate however the run ends.
   * `origin` is as in `Driver.run`.
   */
  async attempt(
    state: Float64Array,
    changes: Partial<Controls> & { method?: Method } = {},
    origin?: Float64Array,
  ): Promise<StopReason> {
    const { settings, plan } = this.context;
    const controls = { ...settings, relaxation: settings.relaxation ?? plan.relaxation, ...changes };
    const mayWiden = controls.strategy === "adaptive" && !["ras", "as"].includes(controls.method);
    if (
      !mayWiden ||
      controls.maxIterations <= SINGLE_PATIENCE ||
      !(await this.onBackend((space) => this.canWiden(space)))
    )
      return this.iterate(state, controls, origin);
    const reason = await this.iterate(state, { ...controls, maxIterations: SINGLE_PATIENCE }, origin);
    if (
      reason === "converged" ||
      reason === "undefined-residual" ||
      (controls.impatient && reason !== "max-iterations")
    )
      return reason;
    this.widen();
    return this.iterate(state, { ...controls, maxIterations: controls.maxIterations - SINGLE_PATIENCE });
  }

  private iterate(
    state: Float64Array,
    controls: Controls & { method: Method },
    origin?: Float64Array,
  ): Promise<StopReason> {
    const { journal, plan } = this.context;
    const guess = { state, origin };
    const drive = async (space: Workspace): Promise<StopReason> => {
      const u = this.load(space, state);
      try {
        return await plan.share.together(() =>
          new Driver(space, this.coarseLevel(space), METHOD_DEFINITIONS[controls.method], controls, journal, u).run(
            guess.origin && this.load(space, guess.origin, "base"),
          ),
        );
      } finally {
        if (space.norms(u).peaks.every(Number.isFinite)) plan.share.join(u, state);
      }
    };
    return this.onBackend((space) =>
      space.backend.audit ? this.attemptOnGpu(space, guess, drive, controls.impatient) : drive(space),
    );
  }

  /** A failure on a GPU may be the device's or float32's. The next back end then goes on from the last good iterate. */
  private async attemptOnGpu(
    space: Workspace,
    guess: { readonly state: Float64Array; origin?: Float64Array },
    drive: (space: Workspace) => Promise<StopReason>,
    mayFail = false,
  ): Promise<StopReason> {
    const { settings, candidates, plan } = this.context;
    const { state } = guess;
    const start = state.slice();
    const errorAt = (values: Float64Array): number => {
      space.linearize(this.load(space, values), false);
      return space.backwardError().error;
    };
    const better = (): Float64Array => (errorAt(state) < errorAt(start) ? state : start);
    try {
      const reason = await plan.share.together(() => drive(space));
      if (reason === "converged" || reason === "undefined-residual") return reason;
      this.linearize(space, better());
      await plan.share.together(() => space.backend.audit?.(space.array("u"), space.backend.team));
      if (mayFail || candidates.length === 1 || (reason === "max-iterations" && settings.limitsIterations))
        return reason;
      throw new BackendError(`the solve did not converge in float32 (${reason})`);
    } catch (error) {
      if (!(error instanceof BackendError)) throw error;
      if (better() === start) state.set(start);
      else guess.origin = undefined;
      throw error;
    }
  }

  /** To be called when the data of the System's element sets have changed. */
  refresh(): Promise<void> {
    return this.space ? this.onBackend((space) => space.backend.refresh()) : Promise.resolve();
  }

  info(): Promise<BackendInfo> {
    return this.onBackend((space) => space.backend.info());
  }

  async close(): Promise<void> {
    const { space } = this;
    this.space = undefined;
    this.level = undefined;
    await space?.backend.dispose();
  }
}

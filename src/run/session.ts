import type { BackendInfo } from "../backends/backend.js";
import { once } from "../common/once.js";
import { chooseCoarseSpace } from "../decomposition/choose-space.js";
import { hasHighContrast } from "../decomposition/contrast.js";
import type { Method } from "../problem/problem.js";
import type { System } from "../problem/system.js";
import { CoarseLevel } from "../solver/coarse/level.js";
import { Driver } from "../solver/driver.js";
import { METHOD_DEFINITIONS } from "../solver/methods/index.js";
import type { Controls, StopReason } from "../solver/outcome.js";
import type { Workspace } from "../solver/workspace.js";
import { isBalanced } from "./balance.js";
import type { Context } from "./context.js";
import { FallbackBackend } from "./fallback.js";
import { attemptOnGpu } from "./gpu-attempt.js";
import { DEFAULT_TOLERANCE } from "./options.js";
import { canWiden, mayBlameSingle, mayOutlastSingle, SINGLE_PATIENCE, widen } from "./precision.js";

/** A relative shift of a field that stands well clear of rounding. */
const CLEAR_SHIFT = 1e-6;

/** F(u) in float64, and its rows' magnitudes with each field at the size in `scales`. */
export interface Measurement {
  readonly residual: Float64Array;
  readonly magnitude: Float64Array;
  readonly scales: Float64Array;
  /** The largest backward error, infinite where F is undefined, and its unknown. */
  readonly error: number;
  readonly unknown: number;
}

/** One System, with the coarse level and the driver set up for it, for any number of solves. */
export class Session {
  private readonly backend: FallbackBackend;
  /** A level lasts as long as the workspace that it was set on. */
  private readonly levels = new WeakMap<Workspace, CoarseLevel>();

  constructor(
    readonly system: System,
    readonly context: Context,
  ) {
    this.backend = new FallbackBackend(system, context);
  }

  private load(space: Workspace, state: Float64Array, name = "u"): Float64Array {
    return this.context.plan.share.take(state, space.array(name));
  }

  /** The arrays last until the next call of the session. */
  measure(state: Float64Array): Promise<Measurement> {
    const { share } = this.context.plan;
    return this.backend.use((space) => {
      space.rescaleAndLinearize(this.load(space, state));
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
    const { plan, settings, candidates } = this.context;
    if (plan.coarse || settings.levels === 1) return;
    plan.coarse = await this.backend.use(async (space) => {
      const measured = once(() => space.rescaleAndLinearize(this.load(space, state)));
      const magnitudes = async (unknowns: Int32Array): Promise<Float64Array> => plan.share.pick(measured(), unknowns);
      if (canWiden(space) && (await hasHighContrast(this.system, magnitudes))) widen(candidates);
      return chooseCoarseSpace(this.system, {
        subdomains: plan.subdomains,
        blocks: plan.blocks,
        magnitudes,
        jacobian: async () => plan.share.joinJacobian(space.backend.host.jacobian(this.load(space, state))),
      });
    });
  }

  private coarseLevel(space: Workspace): CoarseLevel | undefined {
    const { coarse, printed, share } = this.context.plan;
    if (this.levels.has(space) || !coarse || coarse.fields.length === 0) return this.levels.get(space);
    space.backend.setCoarseSpace(share.prolongation(coarse), coarse.fields);
    const level = new CoarseLevel(space, coarse.fields, printed && share.printed(printed));
    this.levels.set(space, level);
    return level;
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
    const { fixed, fields } = this.system;
    const balances = (tolerance: number, wary: boolean): Promise<boolean> =>
      isBalanced({ u: state, fixed, fields: fields.length, tolerance }, wary, (u) => this.measure(u));
    let reason = await this.iterateInEnoughPrecision(state, controls, origin);
    // A loose solve can end before GMRES has seen the slowest part of the error.
    const loose = controls.tolerance > DEFAULT_TOLERANCE && controls.strategy === "adaptive" && !changes.tolerance;
    if (reason === "converged" && loose && !(await balances(controls.tolerance, true)))
      reason = await this.iterateInEnoughPrecision(state, { ...controls, tolerance: DEFAULT_TOLERANCE });
    if (reason !== "converged") return reason;
    return (await balances(Math.max(controls.tolerance, CLEAR_SHIFT), false)) ? reason : "rounding";
  }

  private async iterateInEnoughPrecision(
    state: Float64Array,
    controls: Controls & { method: Method },
    origin?: Float64Array,
  ): Promise<StopReason> {
    const { candidates } = this.context;
    if (!mayOutlastSingle(controls) || !(await this.backend.use(canWiden)))
      return this.iterate(state, controls, origin);
    const reason = await this.iterate(state, { ...controls, maxIterations: SINGLE_PATIENCE }, origin);
    if (!mayBlameSingle(reason, controls)) return reason;
    widen(candidates);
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
    return this.backend.use((space) =>
      space.backend.audit ? attemptOnGpu(space, this.context, guess, drive, controls.impatient) : drive(space),
    );
  }

  /** To be called when the data of the System's element sets have changed. */
  refresh(): Promise<void> {
    return this.backend.isOpen ? this.backend.use((space) => space.backend.refresh()) : Promise.resolve();
  }

  info(): Promise<BackendInfo> {
    return this.backend.use((space) => space.backend.info());
  }

  close(): Promise<void> {
    return this.backend.close();
  }
}

// A first guess for a problem with bounds. Newton's method frees one layer of nodes from a bound per step, so the
// contact set is first found roughly, on the coarse level, with bounds that give way less and less (path following, as
// in Hintermueller and Kunisch, 2006). The solve itself has no penalty.
import type { State } from "../../backends/backend.js";
import type { Bounds } from "../../problem/bounds.js";
import { cellDimensionOf } from "../../problem/system.js";
import type { CoarseLevel } from "../../solver/coarse/level.js";
import { solveCoarseFirst, spreadBoundaryValues } from "../../solver/coarse/start.js";
import type { Session } from "../setup/session.js";

/** The layer in which a bound gives way is four times thinner at each stage, and at the last one coarse cell thick. */
const STIFFENING = 16;
/** At the first stage, no more than about this many such layers span the mesh. */
const FIRST_LAYERS = 12;
/** Too weak to show in a Jacobian. */
const SLACK = 1e-12;
const EFFORT = { tolerance: 1e-3, maxSteps: 10, exact: false, careful: true, reuse: false };

export class SoftStart {
  constructor(
    private readonly session: Session,
    private readonly bounds: Bounds,
  ) {}

  private setPenalty(penalty: number): Promise<void> {
    const { values, penaltyIndex } = this.session.model.inputs;
    values[penaltyIndex] = penalty;
    return this.session.update();
  }

  /** Does the work on the equations without their bounds. */
  async unbounded<T>(work: () => Promise<T>): Promise<T> {
    await this.setPenalty(SLACK);
    try {
      return await work();
    } finally {
      await this.setPenalty(0);
    }
  }

  private async solveStage(level: CoarseLevel, u: State): Promise<boolean> {
    const { space } = level;
    space.rescale(await space.peaks(u));
    const at = space.linearizationAt(u);
    const projection = level.transfers.linearize(at);
    await space.balanceSlopes(at);
    return solveCoarseFirst(level, { ...at, projection }, EFFORT);
  }

  /** Moves u, which is `origin` with boundary values if those made it jump. Returns whether it could. */
  async move(u: State, origin?: State): Promise<boolean> {
    const { session, bounds } = this;
    const { space, model, plan } = session;
    const level = await session.coarseLevel();
    if (!level || !plan.coarse) return false;
    const squaredWidth = (nodes: number): number => nodes ** (2 / cellDimensionOf(model.system));
    const [coarse, fine] = [plan.coarse.fields.length / space.fields, model.system.nodeCount].map(squaredWidth);
    const stages = 1 + Math.max(0, Math.ceil(Math.log(coarse / FIRST_LAYERS ** 2) / Math.log(STIFFENING)));
    return this.unbounded(() =>
      space.scope(async () => {
        const soft = space.state();
        space.states.copy(u, soft);
        if (origin) await spreadBoundaryValues(level, origin, soft);
        let reached = 0;
        for (let left = stages - 1; left >= 0; left--) {
          const penalty = coarse / fine / STIFFENING ** left;
          await this.setPenalty(penalty);
          if (!(await space.scope(() => this.solveStage(level, soft)))) break;
          reached = penalty;
        }
        if (reached === 0) return false;
        // The exact bounds bear the same forces.
        const values = await session.read(soft);
        space.states.write(
          bounds.clamp(values).map((value, i) => value + reached * (values[i] - value)),
          u,
        );
        return true;
      }),
    );
  }
}

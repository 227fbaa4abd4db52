import type { CoarseTransfers, Projection, State } from "../../backends/backend.js";
import type { Vector } from "../../linalg/vector-space.js";
import type { Iterate } from "../correction.js";
import type { Workspace } from "../workspace.js";
import { type CoarseFunction, type CoarseLinearization, CoarseSolver } from "./coarse-solver.js";

/** Marks the paper's own coarse level, whose F0 does not move with the iterate. */
export interface PaperLevel {
  /** The problem on the coarse grid, where that is F0. */
  readonly rediscretised?: CoarseFunction;
}

/** The coarse space on one back end, with the pieces that every coarse correction is made of. */
export class CoarseLevel {
  readonly solver: CoarseSolver;

  constructor(
    readonly space: Workspace,
    readonly transfers: CoarseTransfers,
    fields: Int32Array,
    readonly paper?: PaperLevel,
  ) {
    this.solver = new CoarseSolver(space, fields);
  }

  /** P0^T F and P0^T J P0 at an iterate. */
  async restricted({ residual, projection }: Iterate): Promise<CoarseLinearization> {
    const jacobian: CoarseLinearization["jacobian"] = () => (projection as Projection).galerkin();
    return { residual: await this.transfers.restrict(residual), jacobian, projection };
  }

  /** The same at any state. */
  linearize(u: State): Promise<CoarseLinearization> {
    return this.space.scope(() => {
      const at = this.space.linearizationAt(u);
      return this.restricted({ ...at, projection: this.transfers.linearize(at) });
    });
  }

  /** P0^T F(u) */
  residual(u: State): Promise<Float64Array> {
    return this.space.scope(() => this.transfers.restrict(this.space.residual(u)));
  }

  /** F0(z) = P0^T F(lift + P0 z) */
  galerkin(lift: State): CoarseFunction {
    const { space, transfers } = this;
    const at = <T>(z: Float64Array, evaluate: (u: State) => Promise<T>): Promise<T> =>
      space.scope(() => {
        const u = space.state();
        transfers.prolong(z, lift, u);
        return evaluate(u);
      });
    return { residual: (z) => at(z, (u) => this.residual(u)), linearize: (z) => at(z, (u) => this.linearize(u)) };
  }

  /** The paper's F0. It takes a state of the workspace. */
  paperFunction({ rediscretised }: PaperLevel): CoarseFunction {
    if (rediscretised) return rediscretised;
    const lift = this.space.state();
    this.transfers.liftBoundaryValues(lift);
    return this.galerkin(lift);
  }

  /** out = P0 J0^-1 P0^T J v, with J0 as last factored. J is at the same state, unless another projection is given. */
  async project(v: Vector, out: Vector, projection = this.solver.factored?.projection as Projection): Promise<void> {
    this.transfers.prolongToVector(this.solver.divide(await projection.product(v)), out);
  }
}

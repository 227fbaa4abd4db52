import type { SparseMatrix } from "../../linalg/sparse.js";
import type { Vector } from "../../linalg/vector-space.js";
import type { Workspace } from "../workspace.js";
import { type CoarseFunction, CoarseSolver, type Linearization } from "./coarse-solver.js";

/** What the paper's own coarse level has beyond P0. */
export interface PrintedLevel {
  /** R0, from states to coarse unknowns. */
  readonly sampling: SparseMatrix;
  /** Writes the boundary values, extended by the rule of P0. */
  writeLift(out: Float64Array): void;
  /** The problem on the coarse grid, where that is F0. */
  readonly rediscretised?: CoarseFunction;
}

/** The coarse space on one back end, with the pieces that every coarse correction is made of. */
export class CoarseLevel {
  readonly solver: CoarseSolver;

  constructor(
    readonly space: Workspace,
    fields: Int32Array,
    readonly printed?: PrintedLevel,
  ) {
    this.solver = new CoarseSolver(space, fields);
  }

  /** P0^T F and P0^T J P0, where the workspace was last linearised. */
  current(): Linearization {
    const { host } = this.space.backend;
    return { residual: host.restrict(this.space.residual), jacobian: host.coarseJacobian() };
  }

  /** F0(z) = P0^T F(lift + P0 z). Evaluating it moves the workspace's residual and linearisation. */
  galerkin(lift: Float64Array): CoarseFunction {
    const { space } = this;
    const { host } = space.backend;
    const state = (z: Float64Array): Float64Array => {
      host.prolong(z, lift, space.array("corrected"));
      return space.array("corrected");
    };
    return {
      residual(z): Float64Array {
        host.residual(state(z), space.residual);
        return host.restrict(space.residual);
      },
      linearize: (z) => {
        space.linearize(state(z), true);
        return this.current();
      },
    };
  }

  /** The paper's F0, which does not move with the iterate. */
  printedFunction(printed: PrintedLevel): CoarseFunction {
    const lift = this.space.array("lift");
    printed.writeLift(lift);
    return printed.rediscretised ?? this.galerkin(lift);
  }

  /** out = P0 z */
  prolong(z: Float64Array, out: Float64Array): void {
    this.space.backend.host.prolong(z, out.fill(0), out);
  }

  /** out = P0 J0^-1 P0^T J v */
  async project(v: Vector, out: Vector): Promise<void> {
    const { subdomains } = this.space.backend;
    subdomains.prolong(this.solver.divide(await subdomains.coarseProduct(v)), out);
  }
}

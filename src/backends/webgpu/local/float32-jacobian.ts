import type { System } from "../../../problem/system.js";
import type { Kernel } from "../device/gpu.js";
import type { Jacobian } from "../two-float/jacobian.js";
import { LocalSums } from "./local-sums.js";
import type { LocalSolver } from "./solver.js";

/**
 * Whether J(u) is to come from the local solves' compiled kernels. An element with a vector or a quadratic field has so
 * many columns that interpreting them in two floats would cost more than all the rest of a solve.
 */
export function prefersFloat32Jacobian({ roles = [] }: System): boolean {
  return roles.some(({ order, vector }) => order === 2 || vector !== undefined);
}

/** Assembles J(u) in float32, with exact row sums. It has sums of its own, as products still need the local solves'. */
export class Float32Jacobian {
  private readonly sums: readonly LocalSums[];

  /** `widen` is the kernel of widen-slopes.wgsl. */
  constructor(
    private readonly solver: LocalSolver,
    private readonly jacobian: Jacobian,
    private readonly widen: Kernel,
  ) {
    this.sums = jacobian.parts.map(({ batch }) => new LocalSums(solver.setting, batch));
  }

  /** `values` are the state's, if the host has them. */
  assemble(state: GPUBuffer, residual: GPUBuffer, values?: Float64Array): void {
    this.solver.withUnits(values, () => {
      for (const [k, { batch, slopes }] of this.jacobian.parts.entries()) {
        const sums = this.sums[k];
        sums.linearizeOwned(state, residual);
        batch.inCrowd(this.widen, { ...sums.buffers, slopes }, batch.most.owned, 4 * batch.most.width, []);
      }
    });
  }
}

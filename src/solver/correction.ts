import type { Vector } from "../linalg/vector-space.js";
import { addScaled } from "./arrays.js";
import type { Workspace } from "./workspace.js";

/** How carefully a correction is evaluated. */
export interface Effort {
  /** The relative tolerance of local and coarse solves. */
  readonly tolerance: number;
  readonly maxSteps: number;
  /** Jacobians are taken at the solutions of those solves, rather than at their last steps. */
  readonly exact: boolean;
  /** The state has barely moved, and the workspace holds F(u) but the Jacobians of the state before. */
  readonly reuse: boolean;
}

/** A function C(u) that vanishes where F does, such as the change that one Schwarz iteration makes. */
export interface Correction {
  /** out = C(u). The workspace has just been linearised at the outer iterate. */
  evaluate(u: Float64Array, effort: Effort, out: Float64Array): Promise<void>;
  /** out = -C'(u) v, at the u last evaluated. */
  product(v: Vector, out: Vector): Promise<void>;
}

/** C(u) = C0(u) + C1(u + C0(u)), so that -C' v = q - C1' (v - q) with q = -C0' v. */
export function multiplicative(space: Workspace, coarse: Correction, local: Correction): Correction {
  const { vectors } = space.backend;
  return {
    async evaluate(u, effort, out): Promise<void> {
      await coarse.evaluate(u, effort, out);
      const corrected = addScaled(u, 1, out, space.array("corrected"));
      const second = space.array("second correction");
      await local.evaluate(corrected, effort, second);
      addScaled(out, 1, second, out);
    },
    async product(v, out): Promise<void> {
      const [q, shifted] = [space.vector("coarse"), space.vector("shifted")];
      await coarse.product(v, q);
      vectors.combine([1, -1], [v, q], shifted);
      await local.product(shifted, out);
      vectors.combine([1, 1], [out, q], out);
    },
  };
}

/** C(u) = C0(u) + C1(u) */
export function additive(space: Workspace, coarse: Correction, local: Correction): Correction {
  return {
    async evaluate(u, effort, out): Promise<void> {
      const second = space.array("second correction");
      await coarse.evaluate(u, effort, out);
      await local.evaluate(u, effort, second);
      addScaled(out, 1, second, out);
    },
    async product(v, out): Promise<void> {
      const q = space.vector("coarse");
      await coarse.product(v, q);
      await local.product(v, out);
      space.backend.vectors.combine([1, 1], [out, q], out);
    },
  };
}

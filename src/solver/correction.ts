import type { Linearization, Projection, State } from "../backends/backend.js";
import type { Vector } from "../linalg/vector-space.js";
import type { Workspace } from "./workspace.js";

/** How carefully a correction is evaluated. */
export interface Effort {
  /** The relative tolerance of local and coarse solves. */
  readonly tolerance: number;
  readonly maxSteps: number;
  /** Jacobians are taken at the solutions of those solves, rather than at their last steps. */
  readonly exact: boolean;
  /** No step is taken on trust for being small, as one across a kink cannot be. */
  readonly careful?: boolean;
  /** C is undefined where the coarse problem has no solution within easy reach. */
  readonly needsCoarseSolution?: boolean;
  /** A coarse solve that falls short counts for nothing. At a front it smears what the subdomains would resolve. */
  readonly dropsUnfinishedCoarse?: boolean;
  /** The state has barely moved, so its residual is new but all Jacobians are those of the state before. */
  readonly reuse: boolean;
  /** As in LocalRequest. */
  readonly staleness?: number;
}

/** An outer iterate, linearised; on two levels, with P0^T J there. */
export interface Iterate extends Linearization {
  readonly projection?: Projection;
}

/** A function C(u) that vanishes where F does, such as the change that one Schwarz iteration makes. */
export interface Correction<At = Iterate> {
  /** out = C(u) */
  evaluate(at: At, effort: Effort, out: State): Promise<void>;
  /** out = -C'(u) v, at the u last evaluated. */
  product(v: Vector, out: Vector): Promise<void>;
}

/** One that needs no more of the iterate than its state. */
export type LocalCorrection = Correction<Pick<Iterate, "state">>;

/** C(u) = C0(u) + C1(u + C0(u)), so that -C' v = q - C1' (v - q) with q = -C0' v. */
export function multiplicative(space: Workspace, coarse: Correction, local: LocalCorrection): Correction {
  const { states, vectors } = space.backend;
  const [q, shifted] = [space.vector(), space.vector()];
  return {
    async evaluate(at, effort, out): Promise<void> {
      await coarse.evaluate(at, effort, out);
      await space.scope(async () => {
        const [corrected, second] = [space.state(), space.state()];
        states.addScaled(at.state, 1, out, corrected);
        await local.evaluate({ state: corrected }, effort, second);
        states.addScaled(out, 1, second, out);
      });
    },
    async product(v, out): Promise<void> {
      await coarse.product(v, q);
      vectors.combine([1, -1], [v, q], shifted);
      await local.product(shifted, out);
      vectors.combine([1, 1], [out, q], out);
    },
  };
}

/** C(u) = C0(u) + C1(u) */
export function additive(space: Workspace, coarse: Correction, local: LocalCorrection): Correction {
  const { states, vectors } = space.backend;
  const q = space.vector();
  return {
    async evaluate(at, effort, out): Promise<void> {
      await coarse.evaluate(at, effort, out);
      await space.scope(async () => {
        const second = space.state();
        await local.evaluate(at, effort, second);
        states.addScaled(out, 1, second, out);
      });
    },
    async product(v, out): Promise<void> {
      await coarse.product(v, q);
      await local.product(v, out);
      vectors.combine([1, 1], [out, q], out);
    },
  };
}

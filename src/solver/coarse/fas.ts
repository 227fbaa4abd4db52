import type { Projection } from "../../backends/backend.js";
import { addScaled } from "../../linalg/arrays.js";
import { addProduct, type SparseMatrix } from "../../linalg/sparse.js";
import type { Correction } from "../correction.js";
import type { CoarseLevel, PaperLevel } from "./level.js";

/**
 * The FAS correction with the iterate's own fine detail, u - P0 R0 u, as the lift of the Galerkin F0. Its equation
 * F0(R0 u + C0) = F0(R0 u) - P0^T F(u) then reads P0^T F(u + P0 C0) = 0, so it needs no R0 and suits any coarse space.
 */
function fasAboutIterate(level: CoarseLevel, onFailure: () => void): Correction {
  const { solver } = level;
  let isDropped = false;
  return {
    async evaluate(at, effort, out): Promise<void> {
      level.space.clock.enter("coarse");
      const [z, first] = [solver.zeros(), await level.restricted(at)];
      const solved = await solver.solve(level.galerkin(at.state), solver.zeros(), z, first, effort);
      if (!solved) onFailure();
      isDropped = !solved && effort.dropsUnfinishedCoarse === true;
      level.transfers.prolong(isDropped ? z.fill(0) : z, undefined, out);
    },
    async product(v, out): Promise<void> {
      if (isDropped) level.transfers.prolongToVector(solver.zeros(), out);
      else await level.project(v, out);
    },
  };
}

/** The paper's: F0(R0 u + C0) = F0(R0 u) - P0^T F(u), and -dC0/du = R0 - J0(R0 u + C0)^-1 (J0(R0 u) R0 - P0^T J(u)). */
function paperFas(level: CoarseLevel, paper: PaperLevel, onFailure: () => void): Correction {
  const { solver, space, transfers } = level;
  const [f0, direction] = [level.paperFunction(paper), space.state()];
  let atSample: SparseMatrix;
  let atIterate: Projection;
  return {
    async evaluate(at, effort, out): Promise<void> {
      space.clock.enter("coarse");
      const [defect, sampled] = [await transfers.restrict(at.residual), await transfers.sample(at.state)];
      const first = await f0.linearize(sampled);
      atSample = await first.jacobian();
      const z = sampled.slice();
      if (!(await solver.solve(f0, addScaled(first.residual, -1, defect, defect), z, first, effort))) onFailure();
      transfers.prolong(addScaled(z, -1, sampled, z), undefined, out);
      atIterate = transfers.linearize(at);
    },
    async product(v, out): Promise<void> {
      await space.states.fromVector(v, 1, direction);
      const sampled = await transfers.sample(direction);
      const rhs = addProduct(atSample, sampled, (await atIterate.product(v)).slice(), -1);
      transfers.prolongToVector(addScaled(sampled, 1, solver.divide(rhs), sampled), out);
    },
  };
}

/** P0 C0(u), by the full approximation scheme (Brandt, 1977). */
export function fasCorrection(level: CoarseLevel, onFailure: () => void): Correction {
  return level.paper ? paperFas(level, level.paper, onFailure) : fasAboutIterate(level, onFailure);
}

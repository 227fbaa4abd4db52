import type { Projection } from "../../backends/backend.js";
import { addScaled } from "../../linalg/arrays.js";
import type { Correction } from "../correction.js";
import type { CoarseLevel } from "./level.js";

/** P0 C0(u) of two-level ASPIN: F0(z* + C0) = -P0^T F(u), about a solution z* of F0 = 0 that is computed once. */
export function aspinCorrection(level: CoarseLevel, onFailure: () => void): Correction {
  const { solver, space, transfers, paper } = level;
  const firstIterate = space.state();
  const f0 = paper ? level.paperFunction(paper) : level.galerkin(firstIterate);
  let solution: { root: Float64Array; rest: Float64Array } | undefined;
  let atIterate: Projection;
  return {
    async evaluate(at, effort, out): Promise<void> {
      space.clock.enter("coarse");
      const defect = await transfers.restrict(at.residual);
      const solveFrom = async (z: Float64Array, target: Float64Array): Promise<boolean> =>
        solver.solve(f0, target, z, await f0.linearize(z), { ...effort, reuse: false });
      if (!solution) {
        space.states.copy(at.state, firstIterate);
        const root = paper ? await transfers.sample(at.state) : solver.zeros();
        await solveFrom(root, solver.zeros());
        // What the solve left of F0(z*) goes into the target, so that C0 vanishes exactly where F does.
        solution = { root, rest: await f0.residual(root) };
      }
      const z = solution.root.slice();
      if (!(await solveFrom(z, addScaled(solution.rest, -1, defect, defect)))) onFailure();
      transfers.prolong(addScaled(z, -1, solution.root, z), undefined, out);
      atIterate = transfers.linearize(at);
    },
    product: (v, out) => level.project(v, out, atIterate),
  };
}

import { product } from "../../linalg/sparse.js";
import { addScaled } from "../arrays.js";
import type { Correction } from "../correction.js";
import type { CoarseFunction } from "./coarse-solver.js";
import type { CoarseLevel } from "./level.js";

/** P0 C0(u) of two-level ASPIN: F0(z* + C0) = -P0^T F(u), about a solution z* of F0 = 0 that is computed once. */
export function aspinCorrection(level: CoarseLevel, onFailure: () => void): Correction {
  const { solver, space, printed } = level;
  const { host, team } = space.backend;
  let anchor: { f0: CoarseFunction; root: Float64Array; rest: Float64Array } | undefined;
  return {
    async evaluate(u, effort, out): Promise<void> {
      space.clock.enter("coarse");
      const defect = host.restrict(space.residual);
      const fresh = { ...effort, reuse: false };
      if (!anchor) {
        if (!printed) space.array("lift").set(u);
        const f0 = printed ? level.printedFunction(printed) : level.galerkin(space.array("lift"));
        const root = printed ? team.sum(product(printed.sampling, u)) : solver.zeros();
        await solver.solve(f0, solver.zeros(), root, f0.linearize(root), fresh);
        // What the solve left of F0(z*) goes into the target, so that C0 vanishes exactly where F does.
        anchor = { f0, root, rest: f0.residual(root) };
      }
      const { f0, root, rest } = anchor;
      const z = root.slice();
      if (!(await solver.solve(f0, addScaled(rest, -1, defect, defect), z, f0.linearize(z), fresh))) onFailure();
      level.prolong(addScaled(z, -1, root, z), out);
      space.linearize(u, true);
    },
    product: (v, out) => level.project(v, out),
  };
}

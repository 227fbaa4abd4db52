import { addScaled } from "../arrays.js";
import type { CoarseLevel } from "../coarse/level.js";
import { type Correction, multiplicative } from "../correction.js";
import type { Ingredients, Scheme } from "../method.js";

/** -M^-1 F(u) for two-level RAS: c + M1^-1 (-F - J c), with c = -P0 J0^-1 P0^T F and every Jacobian at u. */
function twoLevel(level: CoarseLevel, local: Correction): Correction {
  const { space, solver } = level;
  const { vectors } = space.backend;
  const coarse: Correction = {
    async evaluate(_u, { reuse }, out): Promise<void> {
      space.clock.enter("coarse");
      const { residual, jacobian } = level.current();
      if (!reuse) solver.factor(jacobian);
      level.prolong(
        solver.divide(residual).map((entry) => -entry),
        out,
      );
    },
    product: (v, out) => level.project(v, out),
  };
  return {
    async evaluate(u, effort, out): Promise<void> {
      const [c, smoothed, remainder] = [
        space.vector("coarse"),
        space.vector("shifted"),
        space.array("second correction"),
      ];
      await coarse.evaluate(u, effort, remainder);
      await local.evaluate(u, effort, out);
      const length = space.length(space.norms(remainder)) || 1;
      vectors.upload(remainder, 1 / length, c);
      await local.product(c, smoothed);
      vectors.combine([1, -1], [c, smoothed], c);
      await vectors.download(c, length, remainder);
      addScaled(out, 1, remainder, out);
    },
    product: multiplicative(space, coarse, local).product,
  };
}

/** Newton-Krylov-Schwarz: M^-1 J(u) d = -M^-1 F(u), with one- or two-level RAS as M. */
export function newton({ level, local }: Ingredients): Scheme {
  const subdomains = local("restricted", "linearised");
  return { correction: level ? twoLevel(level, subdomains) : subdomains, step: "newton", merit: "residual" };
}

import type { CoarseLevel } from "../coarse/level.js";
import { type Correction, type LocalCorrection, multiplicative } from "../correction.js";
import type { Ingredients, Scheme } from "../method.js";

/** -M^-1 F(u) for two-level RAS: c + M1^-1 (-F - J c), with c = -P0 J0^-1 P0^T F and every Jacobian at u. */
function twoLevel(level: CoarseLevel, local: LocalCorrection): Correction {
  const { space, solver } = level;
  const { states, vectors } = space.backend;
  const coarse: Correction = {
    async evaluate(at, { reuse }, out): Promise<void> {
      space.clock.enter("coarse");
      const here = await level.restricted(at);
      if (!reuse) await solver.factor(here);
      level.transfers.prolong(
        solver.divide(here.residual).map((entry) => -entry),
        undefined,
        out,
      );
    },
    product: (v, out) => level.project(v, out),
  };
  return {
    evaluate: (at, effort, out) =>
      space.scope(async () => {
        const [c, smoothed, remainder] = [space.vector(), space.vector(), space.state()];
        await coarse.evaluate(at, effort, remainder);
        await local.evaluate(at, effort, out);
        const length = space.length(await states.norms(remainder)) || 1;
        states.toVector(remainder, 1 / length, c);
        await local.product(c, smoothed);
        vectors.combine([1, -1], [c, smoothed], c);
        await states.fromVector(c, length, remainder);
        states.addScaled(out, 1, remainder, out);
      }),
    product: multiplicative(space, coarse, local).product,
  };
}

/** Newton-Krylov-Schwarz: M^-1 J(u) d = -M^-1 F(u), with one- or two-level RAS as M. */
export function newton({ level, local }: Ingredients): Scheme {
  const subdomains = local("restricted", "linearised");
  return { correction: level ? twoLevel(level, subdomains) : subdomains, step: "newton", merit: "residual" };
}

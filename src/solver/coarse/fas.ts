import { addProduct, product, type SparseMatrix } from "../../linalg/sparse.js";
import { addScaled } from "../arrays.js";
import type { Correction } from "../correction.js";
import type { CoarseLevel, PrintedLevel } from "./level.js";

/**
 * The FAS correction with the iterate's own fine detail, u - P0 R0 u, as the lift of the Galerkin F0. Its equation
 * F0(R0 u + C0) = F0(R0 u) - P0^T F(u) then reads P0^T F(u + P0 C0) = 0, so it needs no R0 and suits any coarse space.
 */
function fasAboutIterate(level: CoarseLevel, onFailure: () => void): Correction {
  const { solver } = level;
  return {
    async evaluate(u, effort, out): Promise<void> {
      level.space.clock.enter("coarse");
      const z = solver.zeros();
      if (!(await solver.solve(level.galerkin(u), solver.zeros(), z, level.current(), effort))) onFailure();
      level.prolong(z, out);
    },
    product: (v, out) => level.project(v, out),
  };
}

/** As printed: F0(R0 u + C0) = F0(R0 u) - P0^T F(u), and -dC0/du = R0 - J0(R0 u + C0)^-1 (J0(R0 u) R0 - P0^T J(u)). */
function printedFas(level: CoarseLevel, printed: PrintedLevel, onFailure: () => void): Correction {
  const { solver, space } = level;
  const { host, subdomains, vectors, team } = space.backend;
  const sample = (fine: Float64Array): Float64Array => team.sum(product(printed.sampling, fine));
  let atSample: SparseMatrix;
  return {
    async evaluate(u, effort, out): Promise<void> {
      space.clock.enter("coarse");
      const defect = host.restrict(space.residual);
      const f0 = level.printedFunction(printed);
      const sampled = sample(u);
      const first = f0.linearize(sampled);
      atSample = { ...first.jacobian, values: first.jacobian.values.slice() };
      const z = sampled.slice();
      if (!(await solver.solve(f0, addScaled(first.residual, -1, defect, defect), z, first, effort))) onFailure();
      level.prolong(addScaled(z, -1, sampled, z), out);
      space.linearize(u, true);
    },
    async product(v, out): Promise<void> {
      const fine = space.array("corrected");
      await vectors.download(v, 1, fine);
      const sampled = sample(fine);
      const rhs = addProduct(atSample, sampled, (await subdomains.coarseProduct(v)).slice(), -1);
      subdomains.prolong(addScaled(sampled, 1, solver.divide(rhs), sampled), out);
    },
  };
}

/** P0 C0(u), by the full approximation scheme. */
export function fasCorrection(level: CoarseLevel, onFailure: () => void): Correction {
  return level.printed ? printedFas(level, level.printed, onFailure) : fasAboutIterate(level, onFailure);
}

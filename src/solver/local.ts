import type { Gluing, LocalWork } from "../backends/backend.js";
import type { LocalCorrection } from "./correction.js";
import type { Workspace } from "./workspace.js";

/**
 * Which local problems are solved, and which Jacobian stands for them: the nonlinear ones with their `exact` Jacobian
 * or with the `inexact` one at u, or those of the problem `linearised` at u.
 */
export type LocalKind = "exact" | "inexact" | "linearised";

/** The sum over subdomains of P~_i C_i(u) or P_i C_i(u), where R_i F(u + P_i C_i(u)) = 0. */
export function localCorrection(
  space: Workspace,
  gluing: Gluing,
  kind: LocalKind,
  report: (work: LocalWork) => void,
): LocalCorrection {
  const { subdomains } = space.backend;
  return {
    async evaluate({ state }, effort, out): Promise<void> {
      const { tolerance, maxSteps, exact, reuse } = effort;
      await space.clock.checkpoint();
      space.clock.enter("local");
      const jacobians = kind !== "exact" ? "start" : exact ? "solution" : "last";
      // Where a bound is reached or left, a Jacobian jumps in rows that a trial step need not show.
      const staleness = space.retract ? 0 : effort.staleness;
      const request = {
        gluing,
        tolerance,
        maxSteps: kind === "linearised" ? 0 : maxSteps,
        jacobians,
        reuse,
        staleness,
      } as const;
      report(await subdomains.solve(state, request, out));
    },
    product: async (v, out) => subdomains.product(v, out),
  };
}

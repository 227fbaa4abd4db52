import type { Gluing, LocalOutcome } from "../backends/backend.js";
import type { Correction } from "./correction.js";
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
  report: (outcome: LocalOutcome) => void,
): Correction {
  const { subdomains } = space.backend;
  return {
    async evaluate(u, { tolerance, maxSteps, exact, reuse }, out): Promise<void> {
      await space.clock.checkpoint();
      space.clock.enter("local");
      const jacobians = kind !== "exact" ? "start" : exact ? "solution" : "last";
      report(
        await subdomains.solve(
          u,
          { gluing, tolerance, maxSteps: kind === "linearised" ? 0 : maxSteps, jacobians, reuse },
          out,
        ),
      );
    },
    product: async (v, out) => subdomains.product(v, out),
  };
}

import type { State } from "../../backends/backend.js";
import { describeUnknown } from "../../problem/model.js";
import type { StopReason } from "../../solver/outcome.js";
import type { Session } from "../setup/session.js";

export interface Ending {
  readonly reason: StopReason;
  readonly message?: string;
}

const CAUSES: Readonly<Record<Exclude<StopReason, "converged" | "aborted">, string>> = {
  "max-iterations": "The limit on outer steps was reached",
  stalled: "The iteration stopped making progress",
  diverged: "The iteration diverged",
  "undefined-residual": "The equations are undefined at the first guess",
  rounding:
    "The residual is down to float64 rounding, yet the error is above the tolerance: it is too tight, or the problem is singular",
};

function rampHint(reached = 1): string {
  if (reached === 1) return "";
  const extent = `Solutions were found up to ${Math.floor(100 * reached)}% of the sources and boundary values`;
  return ` ${reached > 0 ? extent : "No recovery helped"}, so the problem may have no solution.`;
}

/** Says why a solve ended at u, and where. `reached` is how far the data could be ramped, if that was tried. */
export async function explainFailure(
  session: Session,
  u: State,
  reason: keyof typeof CAUSES,
  reached?: number,
): Promise<Ending> {
  const { unknown } = await session.space.measure(u);
  const place = describeUnknown(session.model, await session.read(u), unknown);
  const link = reason === "undefined-residual" ? "," : ". The residual is worst";
  return { reason, message: `${CAUSES[reason]}${link} ${place}.${rampHint(reached)}` };
}

import { BackendError } from "../common/errors.js";
import type { StopReason } from "../solver/outcome.js";
import type { Workspace } from "../solver/workspace.js";
import type { Context } from "./context.js";

/** A failure on a GPU may be the device's or float32's. The next back end then goes on from the last good iterate. */
export async function attemptOnGpu(
  space: Workspace,
  { settings, candidates, plan: { share } }: Context,
  guess: { readonly state: Float64Array; origin?: Float64Array },
  drive: (space: Workspace) => Promise<StopReason>,
  mayFail = false,
): Promise<StopReason> {
  const { state } = guess;
  const start = state.slice();
  const load = (values: Float64Array): Float64Array => share.take(values, space.array("u"));
  const errorAt = (values: Float64Array): number => {
    space.linearize(load(values), false);
    return space.backwardError().error;
  };
  const better = (): Float64Array => (errorAt(state) < errorAt(start) ? state : start);
  try {
    const reason = await share.together(() => drive(space));
    if (reason === "converged" || reason === "undefined-residual") return reason;
    space.rescaleAndLinearize(load(better()));
    await share.together(() => space.backend.audit?.(space.array("u"), space.backend.team));
    if (mayFail || candidates.length === 1 || (reason === "max-iterations" && settings.limitsIterations)) return reason;
    throw new BackendError(`the solve did not converge in float32 (${reason})`);
  } catch (error) {
    if (!(error instanceof BackendError)) throw error;
    if (better() === start) state.set(start);
    else guess.origin = undefined;
    throw error;
  }
}

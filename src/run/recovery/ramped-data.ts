import { ramp } from "../../solver/ramp.js";
import type { Easier } from "./easier.js";

/**
 * Starts from the problem that `start` solves, F(u) = F(start) with the start's own boundary values, and turns the
 * sources and the boundary values of `u` on by degrees. Returns the share that it reached: at 1, `u` is the solution.
 */
export async function rampData(easier: Easier, start: Float64Array, u: Float64Array): Promise<number> {
  const { original, terms } = easier;
  const { fixed } = original.system;
  const excess = (await original.measure(start)).residual.slice();
  let state = start;
  terms.clear();
  const reached = await ramp(
    async (_from, share) => {
      const trial = state.map((value, i) => (fixed[i] ? u[i] + (1 - share) * (start[i] - u[i]) : value));
      for (let i = 0; i < excess.length; i++) terms.load[i] = (share - 1) * excess[i];
      const worked = share === 1 ? await easier.finish(trial) : (await easier.approach(trial)) !== undefined;
      if (worked) state = trial;
      return worked;
    },
    { first: 0.125, smallest: 2 ** -9, failures: 12 },
  );
  if (reached === 1) u.set(state);
  return reached;
}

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
  // The last two states give a slope, from which the next one is predicted.
  let slope = new Float64Array(u.length);
  terms.clear();
  const reached = await ramp(
    async (from, share) => {
      const trial = state.map((value, i) =>
        fixed[i] ? u[i] + (1 - share) * (start[i] - u[i]) : value + (share - from) * slope[i],
      );
      for (let i = 0; i < excess.length; i++) terms.load[i] = (share - 1) * excess[i];
      const worked = share === 1 ? await easier.finish(trial) : (await easier.approach(trial)) !== undefined;
      if (!worked) return false;
      slope = trial.map((value, i) => (value - state[i]) / (share - from));
      state = trial;
      return true;
    },
    { first: 0.125, smallest: 2 ** -9, failures: 24 },
  );
  if (reached === 1) u.set(state);
  return reached;
}

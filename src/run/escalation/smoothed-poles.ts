import type { State } from "../../backends/backend.js";
import { clamp } from "../../common/numbers.js";
import type { Homotopy, PathEnd } from "./homotopy.js";
import { ramp } from "./ramp.js";

/** The smoothing falls by this many decades, the first of them alone. */
const DECADES = 14;

/** Solves with the divisors bent away from zero, and lets them straighten: a smoothing Newton method. */
export async function smoothPoles(homotopy: Homotopy, u: State, guess: State): Promise<PathEnd> {
  const { session } = homotopy;
  const { smoothing } = session.traits;
  const sides = (await session.read(guess)).slice();
  const solveAt = async (share: number): Promise<boolean> => {
    const width = 10 ** (-DECADES * share);
    smoothing.set(sides, width);
    const changes = { tolerance: clamp(width, 1e-11, 1e-3), maxIterations: 20, hasNoPoles: true };
    return (await homotopy.approach(u, {}, changes)) !== undefined;
  };
  if (await solveAt(0))
    await ramp((_, share) => solveAt(share), { first: 1 / DECADES, smallest: 0.1 / DECADES, failures: 12 });
  smoothing.set(sides, 0);
  return { verdict: await homotopy.finish(u) };
}

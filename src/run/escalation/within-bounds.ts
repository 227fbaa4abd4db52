import type { State } from "../../backends/backend.js";
import type { Ending } from "../reporting/failure.js";
import type { Session } from "../setup/session.js";

/**
 * Solves the normal map of problem/bounds.ts, and clamps what it ends with. `solve` goes from a state to `u`, and
 * `refresh` brings the kernels' data up to date.
 */
export async function solveWithinBounds(
  session: Session,
  guess: State,
  u: State,
  refresh: () => Promise<void>,
  solve: (from: State) => Promise<Ending>,
): Promise<Ending> {
  const { model, space } = session;
  const { bounds } = model.builder;
  if (!bounds) return solve(guess);
  const given = await session.read(guess);
  const start = bounds.clamp(given);
  model.imposeBoundary(start);
  bounds.check(model.system, start);
  bounds.weigh(start);
  await refresh();
  const ending = await solve(guess);
  space.states.write(bounds.clamp(await session.read(u)), u);
  return ending;
}

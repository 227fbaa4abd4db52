import type { State } from "../backends/backend.js";
import { gmres } from "../linalg/gmres.js";
import type { CoarseLevel } from "./coarse/level.js";
import { localCorrection } from "./local.js";
import { newton } from "./methods/newton.js";
import type { Workspace } from "./workspace.js";

/** The share of the change that shows its linear response. Local solves in float32 can still tell it from none. */
const PROBE = 1e-4;
const LIMITS = { tolerance: 1e-3, restart: 100, maxIterations: 100 };

/**
 * Carries new boundary values across the domain by the whole problem, linearised at `origin`, which lacks them. The
 * lift of a large displacement turns cells inside out, where the linear response does not.
 */
export async function predictLinearly(
  space: Workspace,
  level: CoarseLevel | undefined,
  origin: State,
  u: State,
): Promise<void> {
  const { states, vectors, equations } = space.backend;
  const { correction } = newton({
    space,
    level,
    local: (gluing, kind) => localCorrection(space, gluing, kind, () => undefined),
    onCoarseFailure: () => undefined,
  });
  const correctionAt = async (state: State): Promise<State> => {
    const [at, out] = [space.linearizationAt(state), space.state()];
    const projection = level?.transfers.linearize(at);
    if (!projection) equations.linearize(at);
    await correction.evaluate({ ...at, projection }, { tolerance: 0, maxSteps: 0, exact: false, reuse: false }, out);
    return out;
  };
  const [near, response, b, x] = [space.state(), space.state(), space.vector(), space.vector()];
  space.rescale(await space.peaks(u));
  states.map("origin + share * (u - origin)", { origin, u, share: PROBE }, near);
  const operands = { before: await correctionAt(origin), after: await correctionAt(near), share: PROBE };
  states.map("(after - before) / share", operands, response);
  const length = space.length(await states.norms(response));
  if (!(length > 0 && Number.isFinite(length))) return;
  space.clock.enter("gmres");
  states.toVector(response, 1 / length, b);
  await gmres(vectors, { apply: correction.product, b, x, warm: false, firstSlot: space.vectorsInUse }, LIMITS);
  await states.fromVector(x, length, near);
  states.addScaled(u, 1, near, near);
  if (await space.isDefinedAt(near)) states.copy(near, u);
}

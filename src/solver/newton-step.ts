import { type GmresOutcome, gmres } from "../linalg/gmres.js";
import type { Vector } from "../linalg/vector-space.js";
import type { Correction } from "./correction.js";
import type { Strategy } from "./strategy.js";
import type { Workspace } from "./workspace.js";

/** GMRES can be trusted down to about this many epsilons of the back end. */
const LINEAR_FLOOR = 100;

export function linearFloor(space: Workspace): number {
  return LINEAR_FLOOR * space.backend.vectors.epsilon;
}

/** Solves -C'(u) d = C(u) for `step`. With `warm`, it starts from the step that is there. */
export async function newtonStep(
  space: Workspace,
  correction: Correction,
  arrays: { readonly value: Float64Array; readonly step: Float64Array },
  request: { readonly length: number; readonly tolerance: number; readonly warm: boolean } & Strategy["krylov"],
): Promise<GmresOutcome> {
  const { vectors } = space.backend;
  const { length, warm } = request;
  const [b, x] = [space.vector("rhs"), space.vector("step")];
  space.clock.enter("gmres");
  vectors.upload(arrays.value, 1 / length, b);
  if (warm) vectors.upload(arrays.step, 1 / length, x);
  const apply = async (v: Vector, out: Vector): Promise<void> => {
    await space.clock.checkpoint();
    await correction.product(v, out);
  };
  const tolerance = Math.max(request.tolerance, linearFloor(space));
  const outcome = await gmres(
    vectors,
    { apply, b, x, warm, firstSlot: space.firstBasisSlot },
    { ...request, tolerance },
  );
  await vectors.download(x, length, arrays.step);
  return outcome;
}

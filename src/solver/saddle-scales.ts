// A flow may have no pressure, and a pressure no flow. Scaled by its own size, a field that is all rounding would drop
// out of the momentum equation, and leave the local problems singular.
import type { State } from "../backends/backend.js";
import type { Tie, Workspace } from "./workspace.js";

/** A field whose scale is raised by this factor is all that shows in the rows' magnitudes. */
const DOMINANT = 2 ** 60;

/** Per equation, the mean sum of its slopes by some fields. */
function slopesBy(space: Workspace, u: State, fields: readonly number[]): Promise<number[]> {
  const { backend, scaling } = space;
  return space.scope(async () => {
    const at = space.linearizationAt(u);
    const raised = scaling.fields.map((scale, field) => (fields.includes(field) ? DOMINANT * scale : scale));
    backend.setScaling({ ...scaling, fields: raised, near: scaling.fields });
    backend.equations.linearize(at);
    const totals = await space.states.totals("magnitude", { magnitude: at.magnitude }, "free");
    backend.setScaling(scaling);
    return totals.map(({ sum, count }) => sum / count / raised[fields[0]]);
  });
}

/** How each multiplier weighs against each vector, in that vector's equations. */
export async function findTies(space: Workspace, u: State): Promise<Tie[]> {
  const { roles } = space;
  const vectors = new Set(roles.flatMap(({ vector, isMultiplier }) => (vector && !isMultiplier ? [vector] : [])));
  const ties: Tie[] = [];
  for (const [multiplier, { isMultiplier }] of roles.entries())
    for (const vector of isMultiplier ? vectors : []) {
      const [own, other] = [await slopesBy(space, u, vector), await slopesBy(space, u, [multiplier])];
      const ratio = other[vector[0]] / own[vector[0]];
      const { fields } = space.scaling;
      const isCoupled = ratio * fields[multiplier] * Math.sqrt(DOMINANT) > fields[vector[0]];
      if (isCoupled && Number.isFinite(ratio)) ties.push({ vector, multiplier, ratio });
    }
  return ties;
}

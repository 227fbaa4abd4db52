import type { Linearization, State } from "../backends/backend.js";
import { NOISE_LEVEL } from "../backends/local-search.js";
import { searchLine, type Trial } from "./line-search.js";
import type { Workspace } from "./workspace.js";

/** The length of a Newton step, by a search on F itself. */
export function searchResidual(space: Workspace, from: Linearization, step: State): Promise<number | undefined> {
  const { states, equations } = space.backend;
  const { magnitude } = from;
  const measure = async (residual: State): Promise<Trial> => {
    const rows = await states.totals("(residual / magnitude)^2", { residual, magnitude }, "magnitude > 0");
    const slopes = await states.totals("step * residual", { step, residual });
    const [squares, count] = (["sum", "count"] as const).map((key) => rows.reduce((all, own) => all + own[key], 0));
    const slope = slopes.reduce((all, { sum }, field) => all + space.scaling.slopes[field] * sum, 0);
    // A row with no slope of its own is left out of the norm, but shows in the slope if it is undefined.
    return { norm: Number.isNaN(slope) ? slope : Math.sqrt(squares / count), slope };
  };
  space.clock.enter("residuals");
  return space.scope(async () => {
    const [trial, residual] = [space.state(), space.state()];
    const at = (t: number): Promise<Trial> => {
      states.addScaled(from.state, t, step, trial);
      space.retract?.(trial);
      equations.residual(trial, residual);
      return measure(residual);
    };
    return (await searchLine(await measure(from.residual), at, NOISE_LEVEL))?.t;
  });
}

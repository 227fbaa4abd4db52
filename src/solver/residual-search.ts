import { NOISE_LEVEL } from "../backends/local-search.js";
import { addScaled } from "./arrays.js";
import { searchLine, type Trial } from "./line-search.js";
import type { Workspace } from "./workspace.js";

/** The length of a Newton step from `base`, by a search on F itself. The workspace is linearised at `base`. */
export function searchResidual(space: Workspace, base: Float64Array, step: Float64Array): number | undefined {
  const { residual, magnitude, backend, fields } = space;
  const { slopes } = space.scaling;
  const measure = (): Trial => {
    const sums = Float64Array.of(0, 0, 0);
    for (let i = 0; i < residual.length; i++) {
      // A row with no slope of its own is weighed as zero, yet still shows an undefined residual.
      sums[0] += (magnitude[i] > 0 ? residual[i] / magnitude[i] : 0 * residual[i]) ** 2;
      sums[1] += slopes[i % fields] * step[i] * residual[i];
      if (magnitude[i] > 0) sums[2]++;
    }
    const [squares, slope, count] = backend.team.sum(sums);
    return { norm: Math.sqrt(squares / count), slope };
  };
  space.clock.enter("residuals");
  const at = (t: number): Trial => {
    backend.host.residual(addScaled(base, t, step, space.array("corrected")), residual);
    return measure();
  };
  return searchLine(measure(), at, NOISE_LEVEL)?.t;
}

import type { State } from "../../backends/backend.js";
import type { Verdict } from "../../solver/verdict.js";
import { FoldWatch } from "./fold.js";
import type { Homotopy, PathEnd } from "./homotopy.js";
import { ramp } from "./ramp.js";

/**
 * The Newton homotopy, with a secant predictor. It starts from the problem that `guess` solves, F(u) = F(guess) with
 * the guess's own boundary values, and turns the sources and the boundary values of `u` on by degrees. Returns the
 * share that it reached: at 1 there is a verdict, and `u` is the answer.
 */
export async function rampData(homotopy: Homotopy, guess: State, u: State): Promise<PathEnd> {
  const { space } = homotopy;
  const { states } = space;
  const atGuess = await homotopy.measure(guess);
  const isGuessDefined = Number.isFinite(atGuess.error);
  const atStart = isGuessDefined ? atGuess : await homotopy.measure(u);
  const { state: start, residual: excess } = atStart;
  if (!(await space.peaks(excess)).every(Number.isFinite)) return {};
  const [last, slope, trial, load] = [space.state(), space.state(), space.state(), space.state()];
  states.copy(start, last);
  states.map("0", {}, slope);
  // The secant misses a moving eddy by far more than this.
  const closeness = space.isSaddlePoint ? { tolerance: 0.02 } : {};
  const folds = new FoldWatch(space);
  let verdict: Verdict | undefined;
  const step = async (from: number, share: number): Promise<boolean> => {
    const operands = { u, start, last, slope, excess, trial, share, length: share - from };
    states.map("if(free, last + length * slope, u + (1 - share) * (start - u))", operands, trial);
    states.map("(share - 1) * excess", operands, load);
    // Where the secant leaves the equations undefined, the tangent at the last solution may not.
    const origin = Number.isFinite((await space.scope(() => homotopy.measure(trial))).error) ? undefined : last;
    if (share === 1) verdict = await homotopy.finish(trial, origin);
    if ((share === 1 ? verdict : await homotopy.approach(trial, { load }, closeness, origin)) === undefined)
      return false;
    await folds.add(last, trial, share - from);
    states.map("(trial - last) / length", operands, slope);
    states.copy(trial, last);
    return true;
  };
  // Boundary values that only invert cells are no sign of a hard problem.
  const first = Number.isFinite((isGuessDefined ? await homotopy.measure(u) : atStart).error) ? 0.125 : 0.5;
  const reached = await ramp(step, { first, smallest: 2 ** -9, failures: 24 });
  if (verdict) states.copy(last, u);
  return { verdict, reach: { share: reached, atFold: folds.hasSteepened } };
}

import { MAX_TRIALS, nextStepLength } from "../backends/local-search.js";

/** The scaled residual's norm at a point on the line, and the slope d.F there. */
export interface Trial {
  readonly norm: number;
  readonly slope: number;
}

/** Searches by the subdomains' rule. A full step that ends below `noise` is taken, as no ratio means anything there. */
export async function searchLine(
  start: Trial,
  at: (t: number) => Promise<Trial>,
  noise: number,
  mostTrials: number = MAX_TRIALS,
): Promise<{ t: number; norm: number } | undefined> {
  for (let t = 1, trials = 0; trials < mostTrials; trials++) {
    const { norm, slope } = await at(t);
    const next = norm <= noise && t === 1 ? t : nextStepLength(t, norm / start.norm, slope / start.slope);
    if (next === t) return { t, norm };
    t = next;
  }
  return undefined;
}

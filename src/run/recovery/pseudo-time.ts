import { peakOf } from "../../common/numbers.js";
import type { Measurement, Session } from "../session.js";
import type { Easier } from "./easier.js";

/** How many steps, and how many failed ones, each metric is given. Only a mass can follow a front for long. */
const BUDGETS = { diffusion: { steps: 30, failures: 4 }, inertia: { steps: 250, failures: 50 } };
/** A residual that grows by this factor has no steady state in reach. */
const RUNAWAY = 1e8;

/** Per field, 1 if its residual rises with it and -1 if its equation is written with the other sign. */
async function orientations(session: Session, u: Float64Array): Promise<number[]> {
  const { fixed, fields } = session.system;
  const { residual, scales } = await session.measure(u);
  const before = residual.slice();
  const nudge = u.map((_, i) => (fixed[i] ? 0 : 1e-6 * scales[i % fields.length] * Math.sin(1e3 * i * i + 1)));
  const after = (await session.measure(u.map((value, i) => value + nudge[i]))).residual;
  const rises = fields.map(() => 0);
  for (let i = 0; i < u.length; i++) rises[i % fields.length] += Math.sign(nudge[i] * (after[i] - before[i])) || 0;
  return rises.map((rise) => (rise < -0.5 * session.system.nodeCount ? -1 : 1));
}

/** Writes each row's stiffness times `strength`. Degenerate rows borrow from their field's mean and from the residual. */
function writeStiffness(
  { residual, magnitude, scales }: Measurement,
  signs: readonly number[],
  strength: number,
  out: Float64Array,
): void {
  const fields = signs.length;
  const usable = (i: number): number => (Number.isFinite(magnitude[i]) ? magnitude[i] : 0);
  for (let field = 0; field < fields; field++) {
    let floor = 0;
    for (let i = field; i < out.length; i += fields)
      floor += (0.1 * usable(i) + Math.abs(residual[i])) * (fields / out.length);
    for (let i = field; i < out.length; i += fields)
      out[i] = (signs[field] * strength * (usable(i) + floor)) / scales[field];
  }
}

/**
 * Takes implicit steps of M du/dt = -F(u), longer and longer, until the problem itself can be solved. M is a mass
 * (`inertia`), which follows the physics, or a Laplacian (`diffusion`), which also carries news across regions where
 * the equation is degenerate.
 */
export async function pseudoTime(easier: Easier, u: Float64Array, metric: "inertia" | "diffusion"): Promise<boolean> {
  const { original, terms } = easier;
  const { nodeCount, dimension } = original.system;
  const signs = await orientations(original, u);
  // Against a mass, the slowest mode of a diffusion is about h^2 times as stiff as a row.
  const slowest = metric === "inertia" ? nodeCount ** (-2 / dimension) : 0.1;
  let strength = metric === "inertia" ? Math.min(0.1, 100 * slowest) : 1;
  let [failures, nextTry, firstPeak, calm] = [0, slowest, 0, 2];
  terms.clear();
  for (let step = 0; step < BUDGETS[metric].steps && failures < BUDGETS[metric].failures; step++) {
    const measurement = await original.measure(u);
    firstPeak ||= peakOf(measurement.residual);
    if (peakOf(measurement.residual) > RUNAWAY * firstPeak) return false;
    terms.anchor.set(u);
    writeStiffness(measurement, signs, strength, terms[metric]);
    const iterations = await easier.approach(u);
    if (iterations === undefined) {
      if (strength > 1e6) return false;
      strength *= calm === 0 ? 8 : 3;
      [failures, calm] = [failures + 1, 0];
      continue;
    }
    if (strength <= nextTry) {
      if (await easier.finish(u)) return true;
      if (strength < 1e-8 * slowest) return false;
      nextTry = strength / 10;
    }
    // Steps grow fast only once the last failure is two steps behind.
    strength /= ++calm < 3 || iterations > 4 ? 1.3 : iterations > 2 ? 2.5 : 6;
  }
  return false;
}

import type { State } from "../../backends/backend.js";
import { largest } from "../../common/numbers.js";
import { cellDimensionOf } from "../../problem/system.js";
import type { Verdict } from "../../solver/verdict.js";
import type { Workspace } from "../../solver/workspace.js";
import type { Homotopy } from "./homotopy.js";

/** How many steps, and how many failed ones, each metric is given. Only a mass can follow a front for long. */
const BUDGETS = { diffusion: { steps: 30, failures: 4 }, inertia: { steps: 250, failures: 50 } };
/** A residual that grows by this factor has no steady state in reach. */
const RUNAWAY = 1e8;
/** Each time the residual has grown by this factor, the path is continued in a straight line, to see where it leads. */
const GROWTH_BETWEEN_LOOKS = 10;
/** So many looks in a row must find a runaway. */
const WARNINGS = 2;

/**
 * Per field, 1 if its residual rises with it and -1 if its equation is written with the other sign. A constraint has 0,
 * and holds all along.
 */
async function orientations(homotopy: Homotopy, u: State): Promise<Float64Array> {
  const { space } = homotopy;
  const [before, nudged] = [(await homotopy.measure(u)).residual, space.state()];
  space.states.map("u + 1e-6 * free * scale * (2 * noise - 1)", { u, scale: space.scaling.fields }, nudged);
  const rise = "(nudged - u) * (after - before)";
  const votes = await space.states.totals(`(${rise} > 0) - (${rise} < 0)`, {
    u,
    nudged,
    before,
    after: space.residual(nudged),
  });
  return Float64Array.from(votes, ({ sum, count }, field) =>
    space.roles[field]?.isMultiplier ? 0 : sum < -0.5 * count ? -1 : 1,
  );
}

/**
 * Writes each row's stiffness times its field's `strength`, and returns the residual's peak. Degenerate rows borrow
 * from their field's mean and from the residual.
 */
async function writeStiffness(homotopy: Homotopy, u: State, strength: Float64Array, out: State): Promise<number> {
  const { space } = homotopy;
  const { residual, magnitude } = await homotopy.measure(u);
  const usable = "if(magnitude < 1e308, magnitude, 0)";
  const totals = await space.states.totals(`0.1 * ${usable} + abs(residual)`, { magnitude, residual });
  const [floor, scale] = [Float64Array.from(totals, ({ sum, count }) => sum / count), space.scaling.fields];
  space.states.map(`strength * (${usable} + floor) / scale`, { strength, magnitude, floor, scale }, out);
  return largest(await space.peaks(residual));
}

/**
 * Whether the residual drives the state on along its last step, from `last` to `u`, until its peak passes `limit`. An
 * ignition starts as a blow-up does, but further on its source levels off or its fuel runs out, and the drive turns.
 */
async function runsAway(space: Workspace, last: State, u: State, signs: Float64Array, limit: number): Promise<boolean> {
  const ahead = space.state();
  for (let steps = 1; steps < 1e6; steps *= 1.5) {
    space.states.map("u + steps * (u - last)", { u, last, steps }, ahead);
    const [peaks, drives] = await space.scope(async () => {
      const residual = space.residual(ahead);
      const drive = "signs * (last - u) * residual";
      return [await space.peaks(residual), await space.states.totals(drive, { signs, last, u, residual })] as const;
    });
    const peak = largest(peaks);
    if (!(drives[peaks.indexOf(peak)]?.sum > 0)) return false;
    if (peak > limit) return true;
  }
  return false;
}

/**
 * Pseudo-transient continuation (Kelley and Keyes, 1998): implicit steps of M du/dt = -F(u), longer and longer, until
 * the problem itself can be solved. M is a mass (`inertia`), which follows the physics, or a Laplacian (`diffusion`),
 * which also couples regions where the equation is degenerate. Returns the verdict, if it found an answer.
 */
export async function pseudoTime(
  homotopy: Homotopy,
  u: State,
  metric: "inertia" | "diffusion",
): Promise<Verdict | undefined> {
  const { space, session } = homotopy;
  const [{ nodeCount }, dimension] = [session.model.system, cellDimensionOf(session.model.system)];
  const signs = await space.scope(() => orientations(homotopy, u));
  const [stiffness, last] = [space.state(), space.state()];
  // Against a mass, the slowest mode of a diffusion is about h^2 times as stiff as a row.
  const slowest = metric === "inertia" ? nodeCount ** (-2 / dimension) : 0.1;
  let strength = metric === "inertia" ? Math.min(0.1, 100 * slowest) : 1;
  let [failures, nextTry, firstPeak, calm] = [0, slowest, 0, 2];
  let [nextLook, warnings] = [GROWTH_BETWEEN_LOOKS, 0];
  for (let step = 0; step < BUDGETS[metric].steps && failures < BUDGETS[metric].failures; step++) {
    const signed = signs.map((sign) => sign * strength);
    const peak = await space.scope(() => writeStiffness(homotopy, u, signed, stiffness));
    firstPeak ||= peak;
    if (peak > RUNAWAY * firstPeak) break;
    if (calm > 0 && peak > nextLook * firstPeak) {
      nextLook = (GROWTH_BETWEEN_LOOKS * peak) / firstPeak;
      warnings = (await space.scope(() => runsAway(space, last, u, signs, RUNAWAY * firstPeak))) ? warnings + 1 : 0;
      if (warnings === WARNINGS) break;
    }
    space.states.copy(u, last);
    const iterations = await homotopy.approach(u, { centre: u, [metric]: stiffness });
    if (iterations === undefined) {
      if (strength > 1e6) break;
      strength *= calm === 0 ? 8 : 3;
      [failures, calm] = [failures + 1, 0];
      continue;
    }
    if (strength <= nextTry) {
      const verdict = await homotopy.finish(u);
      if (verdict || strength < 1e-8 * slowest) return verdict;
      nextTry = strength / 10;
    }
    // Steps grow fast only once the last failure is two steps behind.
    strength /= ++calm < 3 || iterations > 4 ? 1.3 : iterations > 2 ? 2.5 : 6;
  }
  return undefined;
}

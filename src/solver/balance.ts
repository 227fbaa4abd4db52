import type { State, Totals } from "../backends/backend.js";
import type { Workspace } from "./workspace.js";

/** A field that varies by less than this share of its size may have run away as a whole. */
const FLAT = 1e-5;
/** A sum of residuals below this share of its terms is rounding. */
const ROUNDING = 1e-12;
/** The trial shift, in tolerances. */
const REACH = 10;

/** The unknowns of a field that move together: its free ones of at least a certain size. */
const ON_PLATEAU = "free and abs(u) >= least";

async function plateauBalances(
  space: Workspace,
  u: State,
  { field, least, variation }: { field: number; least: Float64Array; variation: number },
  tolerance: number,
): Promise<boolean> {
  const { states } = space;
  const sum = async (terms: State): Promise<number> =>
    (await states.totals("terms", { terms, u, least }, ON_PLATEAU))[field].sum;
  const { residual, magnitude } = await space.measure(u);
  const [excess, shifted] = [await sum(residual), space.state()];
  let explained = ROUNDING * (await sum(magnitude)) * variation;
  // The field's own level comes first, as it nearly always suffices.
  for (const other of [field, ...[...least.keys()].toSpliced(field, 1)]) {
    if (!(Math.abs(excess) > explained)) break;
    const shift = space.scaling.fields.map((scale, k) => (k === other ? REACH * tolerance * scale : 0));
    states.map(`if(${other === field ? ON_PLATEAU : "free"}, u + shift, u)`, { u, least, shift }, shifted);
    space.backend.equations.residual(shifted, residual);
    explained += Math.abs((await sum(residual)) - excess);
  }
  return !(Math.abs(excess) > explained);
}

/**
 * Single residuals say little of a field's level where it is weakly held, or not at all. In their sum the inner flows
 * cancel, and what is left must be no more than an error within the tolerance explains. The sum is over the upper half
 * of each field, if that is flat; a `thorough` test takes it anyway, and the whole field too. `extents` are the totals
 * of u's free unknowns.
 */
export async function isBalanced(
  space: Workspace,
  u: State,
  extents: readonly Totals[],
  tolerance: number,
  thorough: boolean,
): Promise<boolean> {
  const peaks = Float64Array.from(extents, ({ min, max }) => Math.max(0, max, -min));
  for (const share of thorough ? [0, 0.5] : [0.5]) {
    const least = peaks.map((peak) => share * peak);
    for (const [field, { min, max }] of (await space.states.totals("u", { u, least }, ON_PLATEAU)).entries()) {
      const plateau = { field, least, variation: (max - min) / peaks[field] };
      if (peaks[field] === 0 || (!thorough && plateau.variation > FLAT)) continue;
      if (!(await space.scope(() => plateauBalances(space, u, plateau, tolerance)))) return false;
    }
  }
  return true;
}

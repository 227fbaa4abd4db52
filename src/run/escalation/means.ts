// Fields with a `mean`. Each solve holds one of their unknowns, and this moves it and balances their sources.

import type { State } from "../../backends/backend.js";
import { heldResiduals, type Level } from "../../problem/levels.js";
import type { Geometry } from "../../problem/model.js";
import { ROUNDING } from "../../solver/verdict.js";
import type { Ending } from "../reporting/failure.js";
import { summarise } from "../reporting/snapshot.js";
import type { Session } from "../setup/session.js";

/** Where the equations only see differences, one solve does, or two if the sources need balancing. */
const MOST_SOLVES = 12;
/** Sources that fail to cancel by this share of their sizes are worth a note, and by this share are no mesh's doing. */
const [NOTICEABLE, IMPOSSIBLE] = [1e-3, 0.05];

/** How far an answer is from one field's constraint. */
interface Defect {
  /** What its mean lacks, and how much of that is allowed. */
  readonly shift: number;
  readonly allowed: number;
  /** The uniform source that would balance its equations, or 0 if they are. */
  readonly source: number;
}

async function defectsAt({ model, space, settings }: Session, levels: readonly Level[], u: State): Promise<Defect[]> {
  const geometry = model.geometry as Geometry;
  const [values, weights] = [await space.states.read(u), geometry.weights()];
  const atHeld = heldResiduals(model, values);
  const summaries = levels.map(({ field }) => summarise(geometry.valuesOf(values, field), weights));
  const { residual, magnitude } = await space.measure(u);
  const [sums, sizes] = [
    await space.states.totals("r", { r: residual }),
    await space.states.totals("m", { m: magnitude }),
  ];
  return levels.map(({ field, mean }, k) => {
    const [{ min, max }, { sum, count }] = [summaries[k], sizes[field]];
    const net = atHeld[k] + sums[field].sum;
    const negligible = (sum / count) * Math.max(0.01 * settings.tolerance, ROUNDING * Math.sqrt(count));
    return {
      shift: mean - summaries[k].mean,
      allowed: 0.1 * settings.tolerance * (max - min) + ROUNDING * Math.abs(mean),
      source: Math.abs(net) > negligible ? net / weights.total : 0,
    };
  });
}

async function haveSameResidual({ space }: Session, a: State, b: State): Promise<boolean> {
  const { residual, magnitude } = await space.measure(b);
  const operands = { residual, magnitude, other: space.residual(a), rounding: ROUNDING };
  const same = await space.states.totals("abs(residual - other) <= rounding * magnitude", operands);
  return same.every(({ sum, count }) => sum === count);
}

/** Weighs each uniform source against the field's sources and inflows, which are its residuals at a flat state. */
export async function judgeSources(
  { model, space, journal }: Session,
  levels: readonly Level[],
  u: State,
): Promise<Ending> {
  const sourced = levels.filter(({ sourceIndex }) => model.inputs.values[sourceIndex] !== 0);
  if (sourced.length === 0) return { reason: "converged" };
  const flat = space.state();
  const level = Float64Array.from(await space.states.totals("u", { u }), ({ sum, count }) => sum / count);
  const values = await space.states.read(u);
  for (const { field, unknown } of levels) level[field] = values[unknown];
  space.states.map("if(free, level, u)", { u, level }, flat);
  const sizes = await space.states.totals("abs(r)", { r: space.residual(flat) });
  const volume = (model.geometry as Geometry).weights().total;
  for (const { field, sourceIndex, isAssumed } of sourced) {
    const { sum } = sizes[field];
    const [name, source] = [model.system.fields[field], model.inputs.values[sourceIndex]];
    const net = -source * volume;
    if (Math.abs(net) > IMPOSSIBLE * sum)
      return {
        reason: "stalled",
        message:
          `The problem has no solution: the level of ${name} is set by its mean, so its sources and inflows must cancel, ` +
          `but they add up to ${Number(net.toPrecision(3))}. Balance them, or ` +
          (isAssumed ? "leave a side open as an outlet." : "leave out mean if the equations fix the level."),
      };
    if (Math.abs(net) > NOTICEABLE * sum)
      journal.note(`The sources and inflows of ${name} do not quite cancel, so a uniform source makes up the rest.`);
  }
  return { reason: "converged" };
}

/** `solve` goes from a state to `u`. */
export async function solveWithMeans(
  session: Session,
  guess: State,
  u: State,
  solve: (from: State) => Promise<Ending>,
): Promise<Ending> {
  const { space, model } = session;
  const { levels = [], inputs } = model;
  if (levels.length === 0) return solve(guess);
  for (const { field } of levels.filter(({ isAssumed }) => isAssumed))
    session.journal.note(`Nothing fixes the level of ${model.system.fields[field]}, so it was given mean = 0.`);
  const [shifted, start] = [space.state(), await session.read(guess)];
  for (const level of levels) level.held = start[level.unknown];
  let before: { held: number; shift: number }[] = [];
  for (let solves = 0; solves < MOST_SOLVES; solves++) {
    const ending = await solve(solves === 0 ? guess : shifted);
    if (ending.reason !== "converged") return ending;
    const defects = await space.scope(() => defectsAt(session, levels, u));
    const isBalanced = defects.every(({ source }) => source === 0);
    const shift = new Float64Array(space.fields);
    for (const [k, { field, held }] of levels.entries()) {
      // The secant, where the shape of the field changes with its level.
      const slope = (before[k]?.shift - defects[k].shift) / (held - before[k]?.held);
      shift[field] = defects[k].shift / (slope > 0 && Number.isFinite(slope) ? slope : 1);
    }
    before = isBalanced ? levels.map(({ held }, k) => ({ held, shift: defects[k].shift })) : [];
    space.states.map("u + shift", { u, shift }, shifted);
    const isFree = isBalanced && (await space.scope(() => haveSameResidual(session, u, shifted)));
    if (isFree) space.states.copy(shifted, u);
    if (isFree || (isBalanced && defects.every((defect) => Math.abs(defect.shift) <= defect.allowed)))
      return space.scope(() => judgeSources(session, levels, u));
    const values = await space.states.read(shifted);
    for (const [k, level] of levels.entries()) {
      level.held = values[level.unknown];
      inputs.values[level.sourceIndex] += defects[k].source;
    }
    await session.update();
  }
  const names = levels.map(({ field }) => model.system.fields[field]).join(" and ");
  const message = `No solution has the mean that is given for ${names}. Leave out mean if the equations fix the level.`;
  return { reason: "stalled", message };
}

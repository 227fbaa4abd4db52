import { InputError } from "../../common/errors.js";
import type { Layout } from "../layout.js";
import { readUserFunction, type UserFunction } from "./callback.js";
import { Differences } from "./differences.js";
import { lowerSystem } from "./lower.js";
import { checkSystem, readColumn } from "./schema.js";
import type { SystemSpec } from "./spec.js";

/** What `checkJacobian` found. */
export interface JacobianCheck {
  /** Whether the pattern is complete, and the Jacobian, if there is one, agrees with finite differences. */
  ok: boolean;
  message: string;
  /** The entry that is furthest off, or that the pattern lacks. */
  worst?: { row: number; column: number; supplied: number; estimated: number };
}

/** The disagreement allowed, as a share of a row's largest term. Forward differences are good to about 1e-7. */
const TOLERANCE = 1e-4;

/** Numbers in [0.5, 1.5) with no pattern that a stencil could cancel. */
const scatter = (i: number): number => 0.5 + (Math.abs(Math.sin(i + 1) * 43758.5453) % 1);

function evaluated({ residual }: UserFunction, u: Float64Array): Float64Array {
  const out = new Float64Array(u.length);
  residual(u, out);
  return out;
}

/** Near the first guess but not at it, since at a uniform state many wrong terms vanish. */
function tellingState(user: UserFunction, guess: Float64Array, layout: Layout): Float64Array {
  const peaks = layout.peaks(guess);
  const near = (share: number): Float64Array =>
    guess.map((value, i) => value + share * scatter(i) * (peaks[layout.fieldOf[i]] || 1));
  return [0.1, -0.1, 1e-3].map(near).find((u) => evaluated(user, u).every(Number.isFinite)) ?? guess;
}

/** Finds by bisection an unknown outside a row's pattern that the row depends on. */
function hiddenEntry(user: UserFunction, u: Float64Array, steps: Float64Array, row: number): JacobianCheck["worst"] {
  const listed = new Set(user.pattern.columns.subarray(user.pattern.starts[row], user.pattern.starts[row + 1]));
  const base = evaluated(user, u)[row];
  const change = (from: number, to: number): number =>
    evaluated(
      user,
      u.map((value, i) => (i >= from && i < to && !listed.has(i) ? value + scatter(i) * steps[i] : value)),
    )[row] - base;
  let [from, to] = [0, u.length];
  while (to - from > 1) {
    const middle = (from + to) >> 1;
    if (change(from, middle) !== 0) to = middle;
    else from = middle;
  }
  const estimated = change(from, to) / (scatter(from) * steps[from]);
  return estimated === 0 ? undefined : { row, column: from, supplied: 0, estimated };
}

/**
 * Holds a system's `pattern` and `jacobian` against finite differences of its `residual`, at the state `at`, or else
 * near the first guess. The rows of fixed unknowns are left out.
 */
export function checkJacobian(spec: SystemSpec, at?: ArrayLike<number>): JacobianCheck {
  checkSystem(spec);
  const user = readUserFunction(spec);
  if (!user) throw new InputError('checkJacobian is for a "residual" function. Elements are differentiated exactly.');
  const model = lowerSystem(spec);
  const { fixed, fields, layout } = model.system;
  const guess = model.initial();
  model.imposeBoundary(guess);
  const u = at ? readColumn("the state", at, guess.length, "unknown") : tellingState(user, guess, layout);
  const base = evaluated(user, u);
  const undefinedRow = base.findIndex((value, row) => !fixed[row] && !Number.isFinite(value));
  if (undefinedRow >= 0)
    throw new InputError(
      `residual is ${base[undefinedRow]} in row ${undefinedRow}. Check at a state where it is defined.`,
    );

  const { starts, columns } = user.pattern;
  const differences = new Differences(user.residual, user.pattern, layout);
  const { steps } = differences;
  const estimated = new Float64Array(columns.length);
  differences.evaluate(u, estimated);
  const supplied = estimated.slice();
  user.jacobian?.(u, supplied);
  const moved = evaluated(
    user,
    u.map((value, i) => value + scatter(i) * steps[i]),
  );

  // Each entry is judged by the change that it makes over its step, so that the fields' units do not matter.
  const entry = { excess: 1, row: -1, place: -1 };
  const gap = { excess: 1, row: -1 };
  for (let row = 0; row < u.length; row++) {
    if (fixed[row]) continue;
    let [largest, predicted] = [0, 0];
    for (let k = starts[row]; k < starts[row + 1]; k++) {
      largest = Math.max(largest, Math.abs(estimated[k] * steps[columns[k]]));
      predicted += estimated[k] * scatter(columns[k]) * steps[columns[k]];
    }
    const allowed = TOLERANCE * largest + 16 * Number.EPSILON * Math.abs(base[row]) + Number.MIN_VALUE;
    const unexplained = Math.abs(moved[row] - base[row] - predicted) / allowed;
    if (unexplained > gap.excess) Object.assign(gap, { excess: unexplained, row });
    for (let place = starts[row]; place < starts[row + 1]; place++) {
      const miss = Math.abs((supplied[place] - estimated[place]) * steps[columns[place]]);
      const excess = Number.isNaN(miss) ? Number.POSITIVE_INFINITY : miss / allowed;
      if (excess > entry.excess) Object.assign(entry, { excess, row, place });
    }
  }

  const name = (i: number): string => `${i} (${fields[layout.fieldOf[i]]} at node ${layout.nodeOf(i)})`;
  const hidden = gap.row < 0 ? undefined : hiddenEntry(user, u, steps, gap.row);
  if (hidden)
    return {
      ok: false,
      message: `Row ${name(hidden.row)} depends on column ${name(hidden.column)}, which the pattern lacks.`,
      worst: hidden,
    };
  if (entry.row < 0)
    return {
      ok: true,
      message: `The pattern${user.jacobian ? " and the Jacobian agree" : " agrees"} with finite differences.`,
    };
  const worst = {
    row: entry.row,
    column: columns[entry.place],
    supplied: supplied[entry.place],
    estimated: estimated[entry.place],
  };
  const figures = `the Jacobian gives ${worst.supplied.toPrecision(6)}, but finite differences give ${worst.estimated.toPrecision(6)}`;
  return { ok: false, message: `In row ${name(worst.row)}, column ${name(worst.column)}, ${figures}.`, worst };
}

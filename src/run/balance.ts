import type { Measurement } from "./session.js";

/** A field that varies by less than this share of its size may have run away as a whole. */
const FLAT = 1e-5;
/** A sum of residuals below this share of its terms is rounding. */
const ROUNDING = 1e-12;
/** The trial shift, in tolerances. */
const REACH = 10;

/** Unknowns of one field that move together, and the range of their values. */
interface Plateau {
  readonly members: readonly number[];
  readonly peak: number;
  readonly spread: number;
}

interface Answer {
  readonly u: Float64Array;
  readonly fixed: Uint8Array;
  readonly fields: number;
  readonly tolerance: number;
}

/** The range of a field's free unknowns whose size is at least `least`. They are listed in `members`, if given. */
function extent(
  { u, fixed, fields }: Answer,
  field: number,
  least: number,
  members?: number[],
): { peak: number; spread: number } {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (let i = field; i < u.length; i += fields) {
    if (fixed[i] || Math.abs(u[i]) < least) continue;
    if (u[i] < low) low = u[i];
    if (u[i] > high) high = u[i];
    members?.push(i);
  }
  return { peak: Math.max(0, high, -low), spread: high - low };
}

/** The whole field and its upper half; unless `wary`, only an upper half that is flat. */
function plateaus(answer: Answer, field: number, wary: boolean): Plateau[] {
  const { peak } = extent(answer, field, 0);
  if (peak === 0) return [];
  return (wary ? [0, peak / 2] : [peak / 2]).flatMap((least) => {
    const { spread } = extent(answer, field, least);
    if (!wary && spread > FLAT * peak) return [];
    const members: number[] = [];
    extent(answer, field, least, members);
    return [{ members, peak, spread }];
  });
}

/**
 * Single residuals say little of a field's level where it is weakly held, or not at all. In their sum the inner flows
 * cancel, and what is left must be no more than an error within the tolerance explains.
 */
export async function isBalanced(
  answer: Answer,
  wary: boolean,
  measure: (state: Float64Array) => Promise<Measurement>,
): Promise<boolean> {
  const { u, fixed, fields, tolerance } = answer;
  const all = Array.from({ length: fields }, (_, field) => field);
  for (const field of all)
    for (const { members, peak, spread } of plateaus(answer, field, wary)) {
      const sum = (values: Float64Array): number => members.reduce((total, i) => total + values[i], 0);
      const { residual, magnitude, scales } = await measure(u);
      const excess = sum(residual);
      let explained = (ROUNDING * sum(magnitude) * spread) / peak;
      // The field's own level comes first, as it nearly always suffices.
      for (const other of [field, ...all.toSpliced(field, 1)]) {
        if (!(Math.abs(excess) > explained)) break;
        const shifted = u.slice();
        const shift = REACH * tolerance * scales[other];
        for (const i of members) if (!fixed[i - field + other]) shifted[i - field + other] += shift;
        explained += Math.abs(sum((await measure(shifted)).residual) - excess);
      }
      if (Math.abs(excess) > explained) return false;
    }
  return true;
}

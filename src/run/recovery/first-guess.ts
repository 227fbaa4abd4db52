import { peakOf } from "../../common/numbers.js";
import type { Session } from "../session.js";

/** A fixed ripple in (0, 1), so that no gradient vanishes. */
function ripple(unknown: number): number {
  return ((unknown + 1) ** 2 * 0.6180339887498949) % 1;
}

/** Ways to move a free unknown, mildest first. `boundary` holds its field's boundary values. */
function moves(boundary: readonly number[]): ((value: number, unknown: number) => number)[] {
  const size = peakOf(boundary) || 1;
  const mean = boundary.reduce((sum, value) => sum + value / boundary.length, 0);
  const levels = [mean || size, 0.5, 2, 100, 1e5, -0.5, -2];
  return [
    ...(mean === 0 ? [] : [(): number => mean]),
    (value, unknown) => value + 1e-3 * (Math.abs(value) || size) * (1 + ripple(unknown)),
    ...levels.map((level) => (_value: number, unknown: number) => level * (1 + 1e-3 * ripple(unknown))),
  ];
}

/** Looks for a state near `u` at which every formula is defined, and moves `u` there if it finds one. */
export async function findDefinedGuess(session: Session, u: Float64Array): Promise<boolean> {
  const { fixed, fields } = session.system;
  const all = fields.map((_, field) => field);
  const options = all.map((field) => moves(Array.from(u.filter((_, i) => fixed[i] && i % fields.length === field))));
  const groups = fields.length === 1 ? [all] : [...all.map((field) => [field]), all];
  for (let rank = 0; rank < options[0].length; rank++)
    for (const group of groups) {
      const trial = u.map((value, i) => {
        const field = i % fields.length;
        return fixed[i] || !group.includes(field) ? value : (options[field][rank]?.(value, i) ?? value);
      });
      if (!Number.isFinite((await session.measure(trial)).error)) continue;
      u.set(trial);
      return true;
    }
  return false;
}

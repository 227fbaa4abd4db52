import { drawableRange, type Range } from "../../src/output/ticks.js";

/** A field that varies by less than this share of its size varies only by the solver's error. */
const FLAT = 1e-7;

/** The range to draw values in. A constant field looks constant, rather than as magnified noise. */
export function shownRange(min: number, max: number): Range {
  return drawableRange(min, max - min < FLAT * Math.max(-min, max) ? min : max);
}

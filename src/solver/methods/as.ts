import type { Ingredients, Scheme } from "../method.js";
import { aspen } from "./aspen.js";

/** The iteration behind ASPIN: u += F(u). It counts the overlap twice, and so converges only when relaxed. */
export function additiveSchwarz(ingredients: Ingredients): Scheme {
  return { ...aspen(ingredients), step: "fixed-point" };
}

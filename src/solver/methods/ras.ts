import type { Ingredients, Scheme } from "../method.js";
import { raspen } from "./raspen.js";

/** The iteration behind RASPEN: u += F~(u). */
export function ras(ingredients: Ingredients): Scheme {
  return { ...raspen(ingredients), step: "fixed-point" };
}

import type { Ingredients, Scheme } from "../method.js";
import { aspin } from "./aspin.js";

/** ASPIN's function with its exact Jacobian, -sum P_i (R_i J(u_i) P_i)^-1 R_i J(u_i). */
export function aspen(ingredients: Ingredients): Scheme {
  return aspin(ingredients, "exact");
}

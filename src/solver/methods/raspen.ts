import { fasCorrection } from "../coarse/fas.js";
import { multiplicative } from "../correction.js";
import type { Ingredients, Scheme } from "../method.js";

/** Newton on F~1(u) = sum P~_i C_i(u), or on F~2(u) = P0 C0(u) + sum P~_i C_i(u + P0 C0(u)), with exact Jacobians. */
export function raspen({ space, level, local, onCoarseFailure }: Ingredients): Scheme {
  const subdomains = local("restricted", "exact");
  const correction = level ? multiplicative(space, fasCorrection(level, onCoarseFailure), subdomains) : subdomains;
  return { correction, step: "newton", merit: "correction" };
}

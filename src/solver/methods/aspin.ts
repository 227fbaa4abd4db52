import { aspinCorrection } from "../coarse/aspin.js";
import { additive } from "../correction.js";
import type { LocalKind } from "../local.js";
import type { Ingredients, Scheme } from "../method.js";

/** Newton on F1(u) = sum P_i C_i(u), or on F2(u) = P0 C0(u) + sum P_i C_i(u), with the local Jacobians taken at u. */
export function aspin({ space, level, local, onCoarseFailure }: Ingredients, jacobians: LocalKind = "inexact"): Scheme {
  const subdomains = local("additive", jacobians);
  const correction = level ? additive(space, aspinCorrection(level, onCoarseFailure), subdomains) : subdomains;
  return { correction, step: "newton", merit: "correction" };
}

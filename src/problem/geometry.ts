import { merge } from "../common/merge.js";
import { type Expr, reachable } from "../formula/graph.js";
import type { ElementSet } from "./system.js";
import type { Term } from "./term.js";

/** Each is one machine instruction. */
const CHEAP: ReadonlySet<string> = new Set(["constant", "add", "sub", "mul", "div", "neg", "abs", "sqrt"]);
/** About this many of them take as long as fetching a number from memory. */
const STEPS_PER_COLUMN = 10;

/** Those of a kernel's data that are cheaper to compute from its corners' coordinates than to store. */
export function geometricAmong(term: Term, data: readonly Expr[]): Expr[] {
  const geometric = data.filter((expr) =>
    reachable([expr]).every((part) => CHEAP.has(part.op) || term.nodeCoordinates.has(part)),
  );
  return reachable(geometric).length <= STEPS_PER_COLUMN * geometric.length ? geometric : [];
}

/** The set with its lean kernel in place of its own, if it has one. */
export function leanOf(set: ElementSet): ElementSet {
  return set.lean ? merge(set, set.lean) : set;
}

import type { Expr } from "../formula/graph.js";
import type { Term } from "./term.js";

/** The finaliser of MurmurHash3. */
function mix(bits: number): number {
  const first = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return (second ^ (second >>> 16)) >>> 0;
}

/** `random(seed)` on a term whose elements are the nodes or cells from `firstItem` on. It depends on nothing else. */
export function randomOn(term: Term, firstItem = 0): (seed: number) => Expr {
  const made = new Map<number, Expr>();
  return (seed) => {
    const key = mix(mix(seed | 0) + Math.floor(seed / 2 ** 32) + 0x9e3779b9);
    const expr =
      made.get(seed) ??
      term.read((first, count, out) => {
        for (let i = 0; i < count; i++) out[i] = (mix(mix(firstItem + first + i + 1) ^ key) + 0.5) / 2 ** 32;
      });
    made.set(seed, expr);
    return expr;
  };
}

import type { Elements } from "./system.js";

/** Stretches of a list of elements, in rising order: each one's first element, and then the one after its last. */
export type Runs = readonly number[];

/** Evaluating this many elements in vain costs less than starting another stretch. */
const SHORTEST_GAP = 24;

/** Adds a later element than any so far, and those between if they are no more than `gap`. */
export function addToRuns(runs: number[], element: number, gap = 0): void {
  if (runs.length > 0 && element - runs[runs.length - 1] <= gap) runs[runs.length - 1] = element + 1;
  else runs.push(element, element + 1);
}

/** The elements with at least `needed` corners at which `marks` is not zero, and those in gaps of up to `gap`. */
function findRuns({ nodes, arity }: Elements, marks: Uint8Array | Int32Array, needed: number, gap: number): Runs {
  const runs: number[] = [];
  for (let element = 0, k = 0; k < nodes.length; element++) {
    let marked = 0;
    for (const last = k + arity; k < last; k++) if (marks[nodes[k]] !== 0) marked++;
    if (marked >= needed) addToRuns(runs, element, gap);
  }
  return runs;
}

/** The elements whose nodes are all marked. */
export function runsWithin(elements: Elements, marks: Int32Array): Runs {
  return findRuns(elements, marks, elements.arity, 0);
}

/** The elements with a marked node, and a few more. */
export function runsTouching(elements: Elements, marks: Uint8Array): Runs {
  return findRuns(elements, marks, 1, SHORTEST_GAP);
}

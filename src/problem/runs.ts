import type { Elements } from "./system.js";

/** Stretches of a list of elements, in rising order: each one's first element, and then the one after its last. */
export type Runs = readonly number[];

/** Evaluating this many elements in vain costs less than starting another stretch. */
const SHORTEST_GAP = 24;

/** The elements with at least `needed` corners at which `marks` is not zero, and those in gaps of up to `gap`. */
function findRuns({ nodes, arity }: Elements, marks: Uint8Array | Int32Array, needed: number, gap: number): Runs {
  const runs: number[] = [];
  let end = Number.NEGATIVE_INFINITY;
  for (let element = 0, k = 0; k < nodes.length; element++) {
    let marked = 0;
    for (const last = k + arity; k < last; k++) if (marks[nodes[k]] !== 0) marked++;
    if (marked < needed) continue;
    if (element - end > gap) runs.push(end, element);
    end = element + 1;
  }
  return [...runs, end].slice(1);
}

/** The elements whose nodes are all marked. */
export function runsWithin(elements: Elements, marks: Int32Array): Runs {
  return findRuns(elements, marks, elements.arity, 0);
}

/** The elements with a marked node, and a few more. */
export function runsTouching(elements: Elements, marks: Uint8Array): Runs {
  return findRuns(elements, marks, 1, SHORTEST_GAP);
}

import { once } from "../common/once.js";
import type { Translates } from "../common/translates.js";
import { elementCount } from "./elements.js";
import { addToRuns, flaggedRuns, forEachRun, intersect, listRuns, type Runs, runWith, unite } from "./runs.js";
import type { Elements } from "./system.js";

/** Some of a System's nodes, and the elements at them. For translates, the work is by runs and not by elements. */
export class NodeSet {
  private readonly marks = once(() => {
    const marks = new Uint8Array(this.nodeCount);
    forEachRun(this.runs, (from, to) => void marks.fill(1, from, to));
    return marks;
  });

  /** What has been found, by the elements and the question. */
  private readonly found = new WeakMap<Elements, Map<string, Runs>>();

  constructor(
    readonly nodeCount: number,
    readonly runs: Runs = [0, nodeCount],
  ) {}

  get isEverything(): boolean {
    return this.runs[0] === 0 && this.runs[1] === this.nodeCount;
  }

  has(node: number): boolean {
    return runWith(this.runs, node) >= 0;
  }

  /** The elements whose first corner is here. Sets that share out the nodes share out the elements by this. */
  startsOf(elements: Elements): Runs {
    return this.find(elements, 1, false);
  }

  /** The elements with a corner here. */
  touching(elements: Elements): Runs {
    return this.find(elements, elements.arity, false);
  }

  /** The elements with every corner here. */
  containing(elements: Elements): Runs {
    return this.find(elements, elements.arity, true);
  }

  /** The elements with any, or `all`, of their first so many corners here. */
  private find(elements: Elements, corners: number, all: boolean): Runs {
    if (this.isEverything) return [0, elementCount(elements)];
    const { translates } = elements;
    const [known, key] = [this.found.get(elements) ?? new Map<string, Runs>(), `${corners} ${all}`];
    const runs =
      known.get(key) ?? (translates ? this.shift(translates, corners, all) : this.search(elements, corners, all));
    this.found.set(elements, known.set(key, runs));
    return runs;
  }

  private shift(translates: Translates, corners: number, all: boolean): Runs {
    return Array.from(translates.corners.subarray(0, corners), (corner): Runs => {
      const found: number[] = [];
      for (let k = 0, { runs } = this; k < runs.length; k += 2)
        addToRuns(found, translates.countBelow(runs[k] - corner), translates.countBelow(runs[k + 1] - corner));
      return found;
    }).reduce(all ? intersect : unite);
  }

  private search({ nodes, arity }: Elements, corners: number, all: boolean): Runs {
    const [marks, needed] = [this.marks(), all ? corners : 1];
    const runs: number[] = [];
    for (let element = 0, first = 0; first < nodes.length; element++, first += arity) {
      let marked = 0;
      for (let k = first; k < first + corners; k++) marked += marks[nodes[k]];
      if (marked >= needed) addToRuns(runs, element);
    }
    return runs;
  }
}

/** The elements with a node that `marked` flags. */
export function elementsTouching(elements: Elements, marked: Uint8Array): Int32Array {
  return listRuns(new NodeSet(marked.length, flaggedRuns(marked)).touching(elements));
}

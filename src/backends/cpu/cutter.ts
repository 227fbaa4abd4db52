import { cornersOf } from "../../problem/elements.js";
import { NeighbourLists } from "../../problem/neighbours.js";
import type { ElementSet, System } from "../../problem/system.js";
import type { Indices } from "./arena.js";

/** Finds a set's elements by their first corners. */
export interface ElementFinder {
  /** Those whose first corner is one of `nodes`. It may reuse the list. */
  among(nodes: Int32Array): Int32Array;
}

/** A subdomain's elements of one set, those at an owned node first. It lasts until the next. */
export interface Cut {
  readonly count: number;
  readonly ownedCount: number;
  /** The place of each among the `candidates`. */
  readonly picks: Int32Array;
  readonly candidates: Int32Array;
  /** The local numbers of each candidate's corners. */
  readonly corners: Int32Array;
}

/** The numbers in the whole set. */
export function elementsOf({ count, picks, candidates }: Cut): Int32Array {
  const elements = new Int32Array(count);
  for (let k = 0; k < count; k++) elements[k] = candidates[picks[k]];
  return elements;
}

/** Cuts subdomains out of a System, one at a time. */
export class Cutter {
  /** For each node of the subdomain: its local number times 4, plus 2 if it is owned, plus 1 if solved for. */
  private readonly marks: Int32Array;
  private readonly neighbours: NeighbourLists;
  private nodes: Int32Array = new Int32Array(0);
  private corners: Int32Array = new Int32Array(0);
  private picks: Int32Array = new Int32Array(0);
  private others: Int32Array = new Int32Array(0);

  constructor(
    system: System,
    private readonly owner: Int32Array,
  ) {
    this.neighbours = new NeighbourLists(system);
    this.marks = new Int32Array(owner.length);
  }

  /** The subdomain solves for the first `size` of its nodes. */
  moveTo(subdomain: number, nodes: Int32Array, size: number): void {
    const { marks, owner, nodes: before } = this;
    for (let k = 0; k < before.length; k++) marks[before[k]] = 0;
    for (let k = 0; k < nodes.length; k++)
      marks[nodes[k]] = 4 * k + 2 * Number(owner[nodes[k]] === subdomain) + Number(k < size);
    this.nodes = nodes;
    this.makeRoom(size);
  }

  /** Those of the first `size` nodes, in the System's numbers, and where each node's start. */
  listNeighbours(size: number, starts: Int32Array): Int32Array {
    return this.neighbours.of(this.nodes, size, starts);
  }

  /** Writes the local numbers of some of the subdomain's nodes. */
  renumber(nodes: Int32Array, out: Indices): void {
    const { marks } = this;
    for (let k = 0; k < nodes.length; k++) out[k] = marks[nodes[k]] >> 2;
  }

  /** In local numbers, among the first `size` nodes. The list lasts until the next cut. */
  listOwned(size: number): Int32Array {
    const { marks, nodes, picks } = this;
    let count = 0;
    for (let k = 0; k < size; k++) {
      picks[count] = k;
      count += (marks[nodes[k]] >> 1) & 1;
    }
    return picks.subarray(0, count);
  }

  private makeRoom(length: number): void {
    if (this.picks.length < length) [this.picks, this.others] = [0, 1].map(() => new Int32Array(2 * length));
  }

  cut(set: ElementSet, finder: ElementFinder): Cut {
    const candidates = finder.among(this.nodes);
    const { length } = candidates;
    if (this.corners.length < length * set.arity) this.corners = new Int32Array(2 * length * set.arity);
    this.makeRoom(length);
    if (!set.translates) return this.pick(candidates, set.arity, set.nodes, true);
    return this.pick(candidates, set.arity, cornersOf(set, candidates, this.corners), false);
  }

  /** `nodes` are those of the whole set, or of the candidates alone. */
  private pick(candidates: Int32Array, arity: number, nodes: Int32Array, isWhole: boolean): Cut {
    const { marks, corners, picks, others } = this;
    let count = 0;
    let otherCount = 0;
    for (let k = 0, at = 0; k < candidates.length; k++) {
      let flags = 0;
      for (let from = isWhole ? candidates[k] * arity : at, end = at + arity; at < end; at++, from++) {
        const mark = marks[nodes[from]];
        flags |= mark;
        corners[at] = mark >> 2;
      }
      // Branches here would be mispredicted.
      picks[count] = k;
      others[otherCount] = k;
      count += flags & (flags >> 1) & 1;
      otherCount += flags & ~(flags >> 1) & 1;
    }
    const ownedCount = count;
    while (otherCount > 0) picks[count++] = others[--otherCount];
    return { count, ownedCount, picks, candidates, corners };
  }
}

import { range } from "../common/numbers.js";

/** Nodes gathered into sets by joining pairs. Each set is known by its lowest node. */
export class DisjointSets {
  private readonly parents: Int32Array;

  constructor(count: number) {
    this.parents = range(count);
  }

  rootOf(start: number): number {
    const { parents } = this;
    let node = start;
    for (; parents[node] !== node; node = parents[node]) parents[node] = parents[parents[node]];
    return node;
  }

  join(a: number, b: number): void {
    const first = this.rootOf(a);
    const second = this.rootOf(b);
    this.parents[Math.max(first, second)] = Math.min(first, second);
  }

  roots(): Int32Array {
    return this.parents.map((_, node) => this.rootOf(node));
  }
}

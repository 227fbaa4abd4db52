import { type Pattern, rowCount } from "../sparse.js";

/** An elimination order in groups: leaves, and separators after the parts that they separate. */
interface Dissection {
  readonly order: Int32Array;
  /** Where each group starts in `order`, and then its length. */
  readonly starts: Int32Array;
}

const LEAF_SIZE = 10;

/**
 * Nested dissection of a symmetric graph. Every level set of the distance from a node is a separator, in any subgraph.
 * So distances from a few landmarks are found once, and each part picks its best level from their histograms.
 */
export function dissect(graph: Pattern): Dissection {
  return new Dissector(graph).run();
}

class Dissector {
  private readonly size: number;
  private readonly order: Int32Array;
  private readonly spare: Int32Array;
  private readonly side: Uint8Array;
  private readonly histogram: Int32Array;
  private readonly distances: Int32Array[];
  /** Where in `order` each node's part starts, which names the part; -1 in a separator. */
  private readonly part: Int32Array;
  private readonly cuts = new Set<number>([0]);
  private best = { cost: 0, landmark: 0, level: 0 };

  constructor(private readonly graph: Pattern) {
    const size = rowCount(graph);
    this.size = size;
    this.order = new Int32Array(size).map((_, node) => node);
    this.spare = new Int32Array(size);
    this.side = new Uint8Array(size);
    this.histogram = new Int32Array(size + 1);
    this.part = new Int32Array(size);
    // Wide stencils are dearer to factor, and in 3D need more directions.
    const landmarks = graph.columns.length > 16 * size ? 28 : 10;
    this.distances = Array.from({ length: landmarks }, () => new Int32Array(size));
  }

  run(): Dissection {
    const { starts } = this.graph;
    // A hub would bring all nodes within two steps of each other, so hubs go last.
    const hub = Math.max(10 * Math.sqrt(this.size), (4 * starts[this.size]) / this.size);
    for (let node = 0; node < this.size; node++) this.side[node] = starts[node + 1] - starts[node] > hub ? 2 : 0;
    const pending = [{ from: 0, to: this.regroup(0, this.size)[1], measured: false }];
    for (let task = pending.pop(); task; task = pending.pop()) {
      const { from, to } = task;
      if (to - from <= LEAF_SIZE) continue;
      const measured = (task.measured && this.choose(from, to)) || this.measure(from, to);
      if (measured && !this.markSides(from, to)) continue;
      const [middle, end] = this.regroup(from, to);
      pending.push({ from, to: middle, measured }, { from: middle, to: end, measured });
    }
    return { order: this.order, starts: Int32Array.from(this.cuts).sort() };
  }

  /** Finds a connected part's distances and its best level. Of any other, it puts the components on two sides. */
  private measure(from: number, to: number): boolean {
    const { order, spare, distances } = this;
    const nearest = distances[distances.length - 1];
    this.clear(nearest, from, to);
    let reached = this.spread(order[from], nearest);
    if (reached < to - from) {
      for (let k = from, last = reached; k < to && 2 * (reached + last) <= to - from; k++)
        if (nearest[order[k]] < 0) {
          last = this.spread(order[k], nearest);
          if (reached + last < to - from) reached += last;
          else for (let i = 0; i < last; i++) nearest[spare[i]] = -1;
        }
      for (let k = from; k < to; k++) this.side[order[k]] = nearest[order[k]] < 0 ? 1 : 0;
      return false;
    }
    let landmark = spare[reached - 1];
    const gaps = new Int32Array(to - from).fill(this.size);
    for (const distance of distances) {
      this.clear(distance, from, to);
      this.spread(landmark, distance);
      landmark = this.farthest(gaps, distance, from);
    }
    this.choose(from, to);
    return true;
  }

  private farthest(gaps: Int32Array, distance: Int32Array, from: number): number {
    let best = 0;
    for (let k = 0; k < gaps.length; k++) {
      gaps[k] = Math.min(gaps[k], distance[this.order[from + k]]);
      if (gaps[k] > gaps[best]) best = k;
    }
    return this.order[from + best];
  }

  private clear(distance: Int32Array, from: number, to: number): void {
    for (let k = from; k < to; k++) distance[this.order[k]] = -1;
  }

  /** Searches breadth first within the source's part, and lists what it reaches in `spare`. */
  private spread(source: number, distance: Int32Array): number {
    const { starts, columns } = this.graph;
    const { part, spare: queue } = this;
    const home = part[source];
    let tail = 0;
    queue[tail++] = source;
    distance[source] = 0;
    for (let head = 0; head < tail; head++) {
      const node = queue[head];
      for (let k = starts[node], end = starts[node + 1]; k < end; k++) {
        const next = columns[k];
        if (distance[next] >= 0 || part[next] !== home) continue;
        distance[next] = distance[node] + 1;
        queue[tail++] = next;
      }
    }
    return tail;
  }

  private choose(from: number, to: number): boolean {
    this.best.cost = Infinity;
    for (let landmark = 0; landmark < this.distances.length; landmark++) this.tryLevels(landmark, from, to);
    return this.best.cost < Infinity;
  }

  private tryLevels(landmark: number, from: number, to: number): void {
    const { order, histogram, best } = this;
    const distance = this.distances[landmark];
    let level = this.size;
    for (let k = from; k < to; k++) {
      const steps = distance[order[k]];
      histogram[steps]++;
      if (steps < level) level = steps;
    }
    for (let below = 0; below < to - from; level++) {
      const width = histogram[level];
      const cost = (width + 0.01) / (below * (to - from - below - width));
      if (cost < best.cost) {
        best.cost = cost;
        best.landmark = landmark;
        best.level = level;
      }
      below += width;
      histogram[level] = 0;
    }
  }

  /** Sides 0 and 1 lie below and above the best level, and 2 is what it takes of that level to separate them. */
  private markSides(from: number, to: number): boolean {
    const { cost, landmark, level } = this.best;
    if (cost === Infinity) return false;
    const { starts, columns } = this.graph;
    const distance = this.distances[landmark];
    for (let at = from; at < to; at++) {
      const node = this.order[at];
      let side = distance[node] > level ? 1 : 0;
      if (distance[node] === level)
        for (let k = starts[node]; k < starts[node + 1] && side === 0; k++)
          if (distance[columns[k]] > level && this.part[columns[k]] === from) side = 2;
      this.side[node] = side;
    }
    return true;
  }

  /** Sorts a part by side, and returns where sides 0 and 1 end. */
  private regroup(from: number, to: number): number[] {
    const { order, spare, part } = this;
    const ends = [0, 0, 0];
    let used = from;
    for (let side = 0; side < 3; side++) {
      const name = side === 2 ? -1 : used;
      for (let k = from; k < to; k++)
        if (this.side[order[k]] === side) {
          spare[used++] = order[k];
          part[order[k]] = name;
        }
      ends[side] = used;
      this.cuts.add(used);
    }
    for (let k = from; k < to; k++) order[k] = spare[k];
    return ends;
  }
}

import type { System } from "../problem/system.js";

/** Tilts the sweep, so that nodes in one plane are taken in a consistent order. */
const TILT = 1e-3;

/** Orders one subdomain after another for a narrow band, by a sweep along its longest axis or by Cuthill-McKee. */
export class BandOrdering {
  private size = 0;
  /** One more than a node's number within the subdomain, and 0 outside it. */
  private readonly localOf: Int32Array;
  /** The subdomain's own graph. */
  private readonly starts: Int32Array;
  private readonly columns: Int32Array;
  private readonly swept: Int32Array;
  private readonly searched: Int32Array;
  private readonly place: Int32Array;
  private readonly keys: Float64Array;

  constructor(private readonly system: System) {
    const { nodeCount, graph } = system;
    this.localOf = new Int32Array(nodeCount);
    this.starts = new Int32Array(nodeCount + 1);
    this.columns = new Int32Array(graph.columns.length);
    this.swept = new Int32Array(nodeCount);
    this.searched = new Int32Array(nodeCount);
    this.place = new Int32Array(nodeCount);
    this.keys = new Float64Array(nodeCount);
  }

  /** Permutes the first `size` of `nodes`. */
  reorder(nodes: Int32Array, size: number): void {
    const { swept, searched, place } = this;
    const { coordinates } = this.system;
    this.size = size;
    this.extractGraph(nodes);
    if (coordinates) this.sweep(nodes, coordinates);
    else {
      for (let i = 0; i < size; i++) searched[i] = i;
      this.search(searched, swept);
      swept.subarray(0, size).reverse();
    }
    const sweptBand = this.bandwidth(swept);
    const best = this.search(swept, searched) < sweptBand ? searched : swept;
    for (let i = 0; i < size; i++) place[i] = nodes[best[i]];
    for (let i = 0; i < size; i++) nodes[i] = place[size - 1 - i];
  }

  private extractGraph(nodes: Int32Array): void {
    const { size, localOf, starts, columns } = this;
    const { starts: allStarts, columns: allColumns } = this.system.graph;
    for (let i = 0; i < size; i++) localOf[nodes[i]] = i + 1;
    let used = 0;
    for (let i = 0; i < size; i++) {
      for (let k = allStarts[nodes[i]], end = allStarts[nodes[i] + 1]; k < end; k++) {
        const local = localOf[allColumns[k]];
        if (local > 0) columns[used++] = local - 1;
      }
      starts[i + 1] = used;
    }
    for (let i = 0; i < size; i++) localOf[nodes[i]] = 0;
  }

  private sweep(nodes: Int32Array, coordinates: Float64Array): void {
    const { size, keys, swept } = this;
    const { dimension } = this.system;
    const direction = principalAxis(nodes, size, coordinates, dimension);
    let low = Infinity;
    let high = -Infinity;
    for (let i = 0; i < size; i++) {
      let key = 0;
      for (let axis = 0; axis < dimension; axis++) key += direction[axis] * coordinates[nodes[i] * dimension + axis];
      keys[i] = key;
      if (key < low) low = key;
      if (key > high) high = key;
    }
    // A key and its node's number share one float, for the built-in sort.
    const scale = high > low ? 2 ** 50 / size / (high - low) : 0;
    for (let i = 0; i < size; i++) keys[i] = (Math.floor((keys[i] - low) * scale) || 0) * size + i;
    keys.subarray(0, size).sort();
    for (let i = 0; i < size; i++) swept[i] = keys[i] - Math.floor(keys[i] / size) * size;
  }

  /** Cuthill-McKee, entering each component at the first of `seeds` in it. Returns the bandwidth. */
  private search(seeds: Int32Array, order: Int32Array): number {
    const { size, starts, columns, place: seen } = this;
    seen.fill(0, 0, size);
    let bandwidth = 0;
    for (let head = 0, tail = 0, seed = 0; head < size; head++) {
      if (head === tail) {
        while (seen[seeds[seed]]) seed++;
        seen[seeds[seed]] = 1;
        order[tail++] = seeds[seed];
      }
      const first = tail;
      for (let k = starts[order[head]], end = starts[order[head] + 1]; k < end; k++) {
        const next = columns[k];
        if (seen[next]) continue;
        seen[next] = 1;
        const degree = starts[next + 1] - starts[next];
        let at = tail++;
        for (; at > first && starts[order[at - 1] + 1] - starts[order[at - 1]] > degree; at--)
          order[at] = order[at - 1];
        order[at] = next;
      }
      if (tail - 1 - head > bandwidth) bandwidth = tail - 1 - head;
    }
    return bandwidth;
  }

  private bandwidth(order: Int32Array): number {
    const { size, starts, columns, place } = this;
    for (let i = 0; i < size; i++) place[order[i]] = i;
    let bandwidth = 0;
    for (let i = 0; i < size; i++)
      for (let k = starts[i], end = starts[i + 1], own = place[i]; k < end; k++)
        if (own - place[columns[k]] > bandwidth) bandwidth = own - place[columns[k]];
    return bandwidth;
  }
}

/** The direction of most spread: a coordinate axis, since the cuts follow those, unless another is clearly longer. */
function principalAxis(nodes: Int32Array, size: number, coordinates: Float64Array, dimension: number): number[] {
  const axes = Array.from({ length: dimension }, (_, axis) => axis);
  const moments = axes.map((a) => axes.map((b) => covariance(nodes, size, coordinates, dimension, a, b)));
  const longest = axes.reduce((best, axis) => (moments[axis][axis] > moments[best][best] ? axis : best));
  const column = moments[longest];
  if (Math.hypot(...column) > 1.15 * column[longest]) return column.map((moment) => moment / column[longest]);
  return axes.map((axis) => TILT * 0.05 ** ((axis - longest + dimension - 1) % dimension) + (axis === longest ? 1 : 0));
}

function covariance(
  nodes: Int32Array,
  size: number,
  coordinates: Float64Array,
  dimension: number,
  a: number,
  b: number,
): number {
  const origin = nodes[0] * dimension;
  let sumA = 0;
  let sumB = 0;
  let products = 0;
  for (let i = 0; i < size; i++) {
    const x = coordinates[nodes[i] * dimension + a] - coordinates[origin + a];
    const y = coordinates[nodes[i] * dimension + b] - coordinates[origin + b];
    sumA += x;
    sumB += y;
    products += x * y;
  }
  return products - (sumA * sumB) / size;
}

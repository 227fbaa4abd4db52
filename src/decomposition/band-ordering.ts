import { cellDimensionOf, type System } from "../problem/system.js";

/** Tilts the sweep, so that nodes in one plane are taken in a consistent order. */
const TILT = 1e-3;

/** Orders one subdomain after another for a narrow band, by a sweep along its longest axis or by Cuthill-McKee. */
export class BandOrdering {
  private size = 0;
  /** One more than a node's number within the subdomain, and 0 outside it. */
  private readonly localOf: Int32Array;
  /** The subdomain's own graph. */
  private starts: Int32Array = new Int32Array(1);
  private columns: Int32Array = new Int32Array(0);
  private order: Int32Array = new Int32Array(0);
  private spare: Int32Array = new Int32Array(0);
  private keys: Float64Array = new Float64Array(0);

  constructor(private readonly system: System) {
    this.localOf = new Int32Array(system.nodeCount);
  }

  /** Permutes `nodes`. */
  reorder(nodes: Int32Array): void {
    const { coordinates } = this.system;
    this.resize(nodes.length);
    if (coordinates) this.sweep(nodes, coordinates);
    else {
      // The first search ends at a far end.
      this.extractGraph(nodes);
      this.search();
      this.order.subarray(0, this.size).reverse();
    }
    this.permute(nodes);
    const band = this.extractGraph(nodes);
    // A search seldom improves on the band of a cube of as many nodes.
    const isNarrow = coordinates && band <= this.size ** (1 - 1 / cellDimensionOf(this.system));
    if (!isNarrow && this.search() < band) this.permute(nodes);
    nodes.reverse();
  }

  private resize(size: number): void {
    this.size = size;
    if (size <= this.keys.length) return;
    this.starts = new Int32Array(2 * size + 1);
    this.order = new Int32Array(2 * size);
    this.spare = new Int32Array(2 * size);
    this.keys = new Float64Array(2 * size);
  }

  private permute(nodes: Int32Array): void {
    const { size, order, spare } = this;
    spare.set(nodes);
    for (let i = 0; i < size; i++) nodes[i] = spare[order[i]];
  }

  /** Returns its bandwidth. */
  private extractGraph(nodes: Int32Array): number {
    const { size, localOf, starts } = this;
    const { starts: allStarts, columns: allColumns } = this.system.graph;
    let most = 0;
    for (let i = 0; i < size; i++) {
      localOf[nodes[i]] = i + 1;
      most += allStarts[nodes[i] + 1] - allStarts[nodes[i]];
    }
    if (most > this.columns.length) this.columns = new Int32Array(2 * most);
    const { columns } = this;
    let used = 0;
    let bandwidth = 0;
    for (let i = 0; i < size; i++) {
      for (let k = allStarts[nodes[i]], end = allStarts[nodes[i] + 1]; k < end; k++) {
        const local = localOf[allColumns[k]] - 1;
        // The next entry overwrites one that lies outside, which spares a branch.
        columns[used] = local;
        used += ~local >>> 31;
        if (local - i > bandwidth) bandwidth = local - i;
      }
      starts[i + 1] = used;
    }
    for (let i = 0; i < size; i++) localOf[nodes[i]] = 0;
    return bandwidth;
  }

  private sweep(nodes: Int32Array, coordinates: Float64Array): void {
    const { size, keys, order } = this;
    const { dimension } = this.system;
    const direction = principalAxis(nodes, coordinates, dimension);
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
    for (let i = 0; i < size; i++) order[i] = keys[i] - Math.floor(keys[i] / size) * size;
  }

  /** Cuthill-McKee, entering each component at its first node. Returns the bandwidth. */
  private search(): number {
    const { size, starts, columns, order, spare: seen } = this;
    seen.fill(0, 0, size);
    let bandwidth = 0;
    for (let head = 0, tail = 0, seed = 0; head < size; head++) {
      if (head === tail) {
        while (seen[seed]) seed++;
        seen[seed] = 1;
        order[tail++] = seed;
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
}

/** The direction of most spread: a coordinate axis, since the cuts follow those, unless another is clearly longer. */
function principalAxis(nodes: Int32Array, coordinates: Float64Array, dimension: number): number[] {
  const axes = Array.from({ length: dimension }, (_, axis) => axis);
  const moments = axes.map((a) => axes.map((b) => covariance(nodes, coordinates, dimension, a, b)));
  const longest = axes.reduce((best, axis) => (moments[axis][axis] > moments[best][best] ? axis : best));
  const column = moments[longest];
  if (Math.hypot(...column) > 1.15 * column[longest]) return column.map((moment) => moment / column[longest]);
  return axes.map((axis) => TILT * 0.05 ** ((axis - longest + dimension - 1) % dimension) + (axis === longest ? 1 : 0));
}

function covariance(nodes: Int32Array, coordinates: Float64Array, dimension: number, a: number, b: number): number {
  const origin = nodes[0] * dimension;
  let sumA = 0;
  let sumB = 0;
  let products = 0;
  for (let i = 0; i < nodes.length; i++) {
    const x = coordinates[nodes[i] * dimension + a] - coordinates[origin + a];
    const y = coordinates[nodes[i] * dimension + b] - coordinates[origin + b];
    sumA += x;
    sumB += y;
    products += x * y;
  }
  return products - (sumA * sumB) / nodes.length;
}

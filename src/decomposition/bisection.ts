import { type Pattern, rowCount } from "../linalg/sparse.js";
import { scattered } from "./sampling.js";

/** Writes a key for each of `nodes[from..to)`, such that the low keys and the high keys each make a compact half. */
type Keys = (nodes: Int32Array, from: number, to: number, keys: Float64Array) => void;

const SAMPLES = 48;
/** Tilts a cut, so that nodes in one plane are divided by a line and not at random. */
const TILT = 1e-5;

/** Recursive bisection into parts whose sizes differ by at most one. */
export function bisect(nodeCount: number, count: number, writeKeys: Keys): Int32Array {
  const nodes = new Int32Array(nodeCount);
  for (let node = 0; node < nodeCount; node++) nodes[node] = node;
  const keys = new Float64Array(nodeCount);
  const owner = new Int32Array(nodeCount);
  const start = (part: number): number => Math.round((part * nodeCount) / count);
  const split = (first: number, last: number): void => {
    const [from, to] = [start(first), start(last)];
    if (last - first === 1) {
      for (let k = from; k < to; k++) owner[nodes[k]] = first;
      return;
    }
    const middle = (first + last) >> 1;
    writeKeys(nodes, from, to, keys);
    select(keys, nodes, from, to - 1, start(middle));
    split(first, middle);
    split(middle, last);
  };
  split(0, count);
  return owner;
}

/** Floyd and Rivest's selection: afterwards no key before `rank` exceeds one from `rank` on. */
function select(keys: Float64Array, nodes: Int32Array, first: number, last: number, rank: number): void {
  let low = first;
  let high = last;
  while (low < high) {
    const pivot = sampledPivot(keys, low, high, rank);
    let i = low;
    let j = high;
    while (i <= j) {
      while (keys[i] < pivot) i++;
      while (keys[j] > pivot) j--;
      if (i > j) break;
      const key = keys[i];
      const node = nodes[i];
      keys[i] = keys[j];
      nodes[i++] = nodes[j];
      keys[j] = key;
      nodes[j--] = node;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
}

const sample = new Float64Array(64);

/** A key close to that of `rank`, erring towards the middle so that the longer side drops out. */
function sampledPivot(keys: Float64Array, low: number, high: number, rank: number): number {
  const length = high - low + 1;
  if (length < 16 * sample.length) return keys[rank];
  for (let k = 0; k < sample.length; k++) sample[k] = keys[low + scattered(k, length)];
  const share = (rank - low) / length;
  return sample.sort()[Math.floor((0.04 + 0.92 * share) * sample.length)];
}

/** Cuts across the axis along which a part is the most edges long. */
export function coordinateKeys(graph: Pattern, coordinates: Float64Array, dimension: number): Keys {
  const lengthInEdges = (nodes: Int32Array, from: number, to: number, axis: number): number => {
    const origin = coordinates[nodes[from] * dimension + axis];
    let [sum, squares, edges] = [0, 0, 0];
    for (let s = 0; s < SAMPLES; s++) {
      const node = nodes[from + scattered(s, to - from)];
      const x = coordinates[node * dimension + axis];
      sum += x - origin;
      squares += (x - origin) * (x - origin);
      if (s % 4 === 0)
        for (let k = graph.starts[node]; k < graph.starts[node + 1]; k++)
          edges += Math.abs(coordinates[graph.columns[k] * dimension + axis] - x);
    }
    return (squares - (sum * sum) / SAMPLES) / (edges * edges + Number.MIN_VALUE);
  };
  return (nodes, from, to, keys) => {
    let [axis, longest] = [0, 0];
    for (let candidate = 0; candidate < dimension; candidate++) {
      const length = lengthInEdges(nodes, from, to, candidate);
      if (length > longest) [axis, longest] = [candidate, length];
    }
    const second = (axis + 1) % dimension;
    const third = (axis + 2) % dimension;
    for (let k = from; k < to; k++) {
      const at = nodes[k] * dimension;
      keys[k] = coordinates[at + axis] + TILT * (coordinates[at + second] + 0.003 * coordinates[at + third]);
    }
  };
}

/** Cuts halfway between two far ends of a part. Its components follow one another. */
export function distanceKeys({ starts, columns }: Pattern): Keys {
  const size = rowCount({ starts, columns });
  const queue = new Int32Array(size);
  const steps = new Int32Array(size);
  const keyOf = new Float64Array(size);
  // A node's mark rises by one with each search, from a value that only its part has.
  const marks = new Int32Array(size);
  let fresh = 0;
  const search = (source: number): number => {
    const unseen = marks[source]++;
    let tail = 0;
    queue[tail++] = source;
    steps[source] = 0;
    for (let head = 0; head < tail; head++) {
      const node = queue[head];
      for (let k = starts[node], end = starts[node + 1]; k < end; k++) {
        const next = columns[k];
        if (marks[next] !== unseen) continue;
        marks[next]++;
        steps[next] = steps[node] + 1;
        queue[tail++] = next;
      }
    }
    return tail;
  };
  return (nodes, from, to, keys) => {
    fresh += 4;
    for (let k = from; k < to; k++) marks[nodes[k]] = fresh;
    for (let k = from, offset = 0; k < to; k++) {
      if (marks[nodes[k]] === fresh) {
        const reached = search(queue[search(nodes[k]) - 1]);
        for (let i = 0; i < reached; i++) keyOf[queue[i]] = offset + reached + steps[queue[i]] + i / reached;
        search(queue[reached - 1]);
        for (let i = 0; i < reached; i++) keyOf[queue[i]] -= steps[queue[i]];
        offset += 2 * reached + 1;
      }
      keys[k] = keyOf[nodes[k]];
    }
  };
}

import { once } from "../common/once.js";
import { accumulate, type Pattern } from "../linalg/sparse.js";
import { type Neighbours, neighboursIn } from "../problem/neighbours.js";
import { isQuadratic, type Lattice, type System } from "../problem/system.js";
import { BandOrdering } from "./band-ordering.js";
import type { Decomposition } from "./decomposition.js";

/**
 * A subdomain before it is listed. Those of one shape are translates of each other, by the difference of their corners.
 */
interface Outline {
  readonly shape?: string;
  readonly corner: number;
  /** Writes the nodes that it solves for, in their order, and returns how many they are. */
  list(out: Int32Array): number;
}
type Outliner = (subdomain: number) => Outline;

/** A lattice's graph looks the same from every node that is this far from the sides. */
export const REACH = 4;

/**
 * Adds `overlap` layers of nodes around each part. With `blocks`, the parts are blocks of the system's lattice and grow
 * into whole rectangles, so that translated subdomains are numbered alike; the graph must then be a stencil.
 * Half a layer grows only towards higher nodes, so that two neighbours share one layer rather than two.
 */
export function decompose(
  system: System,
  owner: Int32Array,
  count: number,
  overlap: number,
  blocks?: readonly number[],
): Decomposition {
  const { lattice, nodeCount } = system;
  const neighbours = neighboursIn(system);
  const outlineOf =
    blocks && lattice ? rectangles(lattice, owner, count, overlap) : layers(system, owner, count, overlap);
  const starts = new Int32Array(count + 1);
  const sizes = new Int32Array(count);
  const bandwidths = new Int32Array(count);
  const models = new Int32Array(count);
  const shifts = new Int32Array(count);
  const modelNodes: Int32Array[] = [];
  const list = new Int32Array(nodeCount);
  const slots = new Int32Array(nodeCount);
  const extent = { total: 0, bandwidth: 0 };
  const modelOfShape = new Map<string | undefined, number>();
  for (let s = 0; s < count; s++) {
    const outline = outlineOf(s);
    const model = modelOfShape.get(outline.shape);
    models[s] = model ?? s;
    if (model === undefined) {
      sizes[s] = outline.list(list);
      addHalo(neighbours, list, sizes[s], slots, starts[s] + 1, extent);
      bandwidths[s] = extent.bandwidth;
      modelNodes.push(list.slice(0, extent.total));
      if (outline.shape) modelOfShape.set(outline.shape, s);
    } else {
      sizes[s] = sizes[model];
      bandwidths[s] = bandwidths[model];
      shifts[s] = outline.corner - modelNodes[model][0];
      modelNodes.push(modelNodes[model]);
    }
    starts[s + 1] = starts[s] + modelNodes[s].length;
  }
  const nodes = once(() => {
    const all = new Int32Array(starts[count]);
    for (let s = 0; s < count; s++) {
      translate(modelNodes[s], shifts[s], all, starts[s]);
      // The model's own list is no longer needed.
      modelNodes[s] = models[s] === s ? all.subarray(starts[s], starts[s + 1]) : modelNodes[models[s]];
    }
    return all;
  });
  return {
    count,
    starts,
    get nodes(): Int32Array {
      return nodes();
    },
    sizes,
    bandwidths,
    models,
    modelNodes,
    shifts,
    owner,
  };
}

/** Appends the halo, and measures the band. A listed node's slot is `base` plus its place; older slots are lower. */
function addHalo(
  neighbours: Neighbours,
  list: Int32Array,
  size: number,
  slots: Int32Array,
  base: number,
  extent: { total: number; bandwidth: number },
): void {
  for (let i = 0; i < size; i++) slots[list[i]] = base + i;
  let total = size;
  let bandwidth = 0;
  let own = base;
  const meet = (neighbour: number): void => {
    const slot = slots[neighbour];
    if (slot >= base) bandwidth = Math.max(bandwidth, own - slot);
    else {
      slots[neighbour] = base + total;
      list[total++] = neighbour;
    }
  };
  for (; own < base + size; own++) neighbours(list[own - base], meet);
  extent.total = total;
  extent.bandwidth = bandwidth;
}

function translate(model: Int32Array, shift: number, out: Int32Array, start: number): void {
  for (let k = 0; k < model.length; k++) out[start + k] = model[k] + shift;
}

function rectangles(lattice: Lattice, owner: Int32Array, count: number, overlap: number): Outliner {
  const counts = [0, 1, 2].map((axis) => lattice.counts[axis] ?? 1);
  const strides = [1, counts[0], counts[0] * counts[1]];
  const { lowest, highest } = blockCorners(owner, count);
  return (subdomain) => {
    let corner = 0;
    let shape = "";
    const axes = strides.map((stride, axis) => {
      const low = Math.floor(lowest[subdomain] / stride) % counts[axis];
      const high = (Math.floor(highest[subdomain] / stride) % counts[axis]) + 1;
      const [from, to] = [Math.max(0, low - Math.floor(overlap)), Math.min(counts[axis], high + Math.ceil(overlap))];
      corner += from * stride;
      shape += `${Math.min(from, REACH)} ${low - from} ${high - low} ${to - high} ${Math.min(counts[axis] - to, REACH)},`;
      return { stride, length: to - from };
    });
    const list = (out: Int32Array): number =>
      listBox(
        corner,
        axes.sort((a, b) => a.length - b.length),
        out,
      );
    return { shape, corner, list };
  };
}

function listBox(corner: number, [fast, middle, slow]: { stride: number; length: number }[], list: Int32Array): number {
  let size = 0;
  for (let k = 0; k < slow.length; k++)
    for (let j = 0; j < middle.length; j++) {
      const first = corner + k * slow.stride + j * middle.stride;
      for (let i = 0; i < fast.length; i++) list[size++] = first + i * fast.stride;
    }
  return size;
}

function blockCorners(owner: Int32Array, count: number): { lowest: Int32Array; highest: Int32Array } {
  const lowest = new Int32Array(count).fill(-1);
  const highest = new Int32Array(count);
  for (let node = 0; node < owner.length; node++) {
    const part = owner[node];
    if (part < 0) continue;
    if (lowest[part] < 0) lowest[part] = node;
    highest[part] = node;
  }
  return { lowest, highest };
}

function layers(system: System, owner: Int32Array, count: number, overlap: number): Outliner {
  const { starts, columns } = system.graph;
  const members = membersOf(owner, count);
  const visitor = new Int32Array(owner.length).fill(-1);
  const ordering = new BandOrdering(system);
  // The rim of the cells is held, as on a mesh of its own. A pressure that was free there would be all but undetermined.
  const withoutRim = (subdomain: number, list: Int32Array, size: number): number => {
    let kept = 0;
    for (const node of list.subarray(0, size))
      if (columns.subarray(starts[node], starts[node + 1]).every((other) => visitor[other] === subdomain))
        list[kept++] = node;
    return kept;
  };
  const isHalf = overlap < 1 && !isQuadratic(system);
  const grow = (subdomain: number, list: Int32Array): number => {
    let size = 0;
    for (let k = members.starts[subdomain]; k < members.starts[subdomain + 1]; k++) {
      visitor[members.columns[k]] = subdomain;
      list[size++] = members.columns[k];
    }
    for (let layer = 0, head = 0; layer < overlap && head < size; layer++)
      for (const layerEnd = size; head < layerEnd; head++)
        for (let k = starts[list[head]], end = starts[list[head] + 1]; k < end; k++)
          if (visitor[columns[k]] !== subdomain && (!isHalf || columns[k] > list[head])) {
            visitor[columns[k]] = subdomain;
            list[size++] = columns[k];
          }
    if (isQuadratic(system) && overlap > 0) size = withoutRim(subdomain, list, size);
    ordering.reorder(list.subarray(0, size));
    return size;
  };
  return (subdomain) => ({ corner: 0, list: (out) => grow(subdomain, out) });
}

function membersOf(owner: Int32Array, count: number): Pattern {
  const starts = new Int32Array(count + 1);
  for (let node = 0; node < owner.length; node++) if (owner[node] >= 0) starts[owner[node] + 1]++;
  const next = accumulate(starts).slice();
  const columns = new Int32Array(starts[count]);
  for (let node = 0; node < owner.length; node++) if (owner[node] >= 0) columns[next[owner[node]]++] = node;
  return { starts, columns };
}

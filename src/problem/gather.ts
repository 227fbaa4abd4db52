// The loops that move a chunk's numbers to and from long arrays. A read that follows a write waits for it, so they read
// four places at a time, which doubles their speed. `| 0` spares the overflow checks.

import type { Translates } from "../common/translates.js";
import { CHUNK } from "../formula/interpreter.js";
import { coordinateOf, type Points, type Ticks } from "../mesh/points.js";
import type { Elements } from "./system.js";

/** Places in an array with `width` numbers per node: the i-th is its node times `width`, plus `offset`. */
export interface Places {
  /** The i-th node is `nodes[from + i * stride]`; or with `translates`, what element `from + i` adds to a node. */
  readonly nodes: Int32Array;
  readonly translates: Translates | undefined;
  readonly from: number;
  readonly stride: number;
  readonly count: number;
  readonly width: number;
  readonly offset: number;
}

const NO_NODES = new Int32Array(0);

export function listedPlaces(nodes: Int32Array, count: number, offset = 0): Places {
  return { nodes, translates: undefined, from: 0, stride: 1, count, width: 1, offset };
}

/** The places at one corner of the elements from `first`. */
export function cornerPlaces(
  elements: Elements,
  corner: number,
  first: number,
  count: number,
  width = 1,
  offset = 0,
): Places {
  const { translates, arity } = elements;
  return translates
    ? {
        nodes: NO_NODES,
        translates,
        from: first,
        stride: 1,
        count,
        width,
        offset: offset + width * translates.corners[corner],
      }
    : { nodes: elements.nodes, translates, from: first * arity + corner, stride: arity, count, width, offset };
}

/** Along a line of translates the places are evenly spaced. */
function gatherLines(values: Float64Array, translates: Translates, places: Places, out: Float64Array): void {
  const { from, count, width, offset } = places;
  const { cells, stride } = translates.axes[0];
  for (let i = 0, step = stride * width; i < count; ) {
    const end = Math.min(count, i + cells - ((from + i) % cells));
    let at = (translates.shiftOf(from + i) * width + offset) | 0;
    for (; i + 3 < end; i += 4, at = (at + 4 * step) | 0) {
      const a = values[at];
      const b = values[(at + step) | 0];
      const c = values[(at + 2 * step) | 0];
      const d = values[(at + 3 * step) | 0];
      out[i] = a;
      out[i + 1] = b;
      out[i + 2] = c;
      out[i + 3] = d;
    }
    for (; i < end; i++, at = (at + step) | 0) out[i] = values[at];
  }
}

function scatterLines(terms: Float64Array, translates: Translates, places: Places, out: Float64Array): void {
  const { from, count, width, offset } = places;
  const { cells, stride } = translates.axes[0];
  for (let i = 0, step = stride * width; i < count; ) {
    const end = Math.min(count, i + cells - ((from + i) % cells));
    let at = (translates.shiftOf(from + i) * width + offset) | 0;
    for (; i + 3 < end; i += 4, at = (at + 4 * step) | 0) {
      const a = out[at] + terms[i];
      const b = out[(at + step) | 0] + terms[i + 1];
      const c = out[(at + 2 * step) | 0] + terms[i + 2];
      const d = out[(at + 3 * step) | 0] + terms[i + 3];
      out[at] = a;
      out[(at + step) | 0] = b;
      out[(at + 2 * step) | 0] = c;
      out[(at + 3 * step) | 0] = d;
    }
    for (; i < end; i++, at = (at + step) | 0) out[at] += terms[i];
  }
}

/** Copies the values at the places to the start of `out`. */
export function gather(values: Float64Array, places: Places, out: Float64Array): void {
  if (places.translates) gatherLines(values, places.translates, places, out);
  else gatherListed(values, places, out);
}

/** Adds a term to each of the places of `out`, in turn. */
export function scatter(terms: Float64Array, places: Places, out: Float64Array): void {
  if (places.translates) scatterLines(terms, places.translates, places, out);
  else scatterListed(terms, places, out);
}

function gatherListed(values: Float64Array, places: Places, out: Float64Array): void {
  const { nodes, stride, count, width, offset } = places;
  let i = 0;
  let k = places.from;
  for (; i + 3 < count; i += 4, k = (k + 4 * stride) | 0) {
    const a = values[(Math.imul(nodes[k], width) + offset) | 0];
    const b = values[(Math.imul(nodes[(k + stride) | 0], width) + offset) | 0];
    const c = values[(Math.imul(nodes[(k + 2 * stride) | 0], width) + offset) | 0];
    const d = values[(Math.imul(nodes[(k + 3 * stride) | 0], width) + offset) | 0];
    out[i] = a;
    out[i + 1] = b;
    out[i + 2] = c;
    out[i + 3] = d;
  }
  for (; i < count; i++, k += stride) out[i] = values[nodes[k] * width + offset];
}

function scatterListed(terms: Float64Array, places: Places, out: Float64Array): void {
  const { nodes, stride, count, width, offset } = places;
  let i = 0;
  let k = places.from;
  for (; i + 3 < count; i += 4, k = (k + 4 * stride) | 0) {
    const a = (Math.imul(nodes[k], width) + offset) | 0;
    const b = (Math.imul(nodes[(k + stride) | 0], width) + offset) | 0;
    const c = (Math.imul(nodes[(k + 2 * stride) | 0], width) + offset) | 0;
    const d = (Math.imul(nodes[(k + 3 * stride) | 0], width) + offset) | 0;
    out[a] += terms[i];
    out[b] += terms[i + 1];
    out[c] += terms[i + 2];
    out[d] += terms[i + 3];
  }
  for (; i < count; i++, k += stride) out[nodes[k] * width + offset] += terms[i];
}

/**
 * Adds `m` columns of terms, each a chunk long, to the `m` unknowns of each element. As it goes element by element, the
 * sums are the same however the elements are cut into chunks.
 */
export function scatterByElement(
  terms: Float64Array,
  m: number,
  count: number,
  unknowns: Int32Array,
  out: Float64Array,
): void {
  const end = m * CHUNK;
  for (let i = 0, k = 0; i < count; i++) for (let at = i; at < end; at += CHUNK) out[unknowns[k++]] += terms[at];
}

/** Copies one coordinate of the lattice's points at the places, which must have a width of 1, to the start of `out`. */
export function gatherTicks(points: Points, axis: number, places: Places, out: Float64Array): void {
  const { nodes, translates, from, stride, count, offset } = places;
  const [xs] = points.ticks as Ticks;
  if (!translates) for (let i = 0; i < count; i++) out[i] = coordinateOf(points, nodes[from + i * stride], axis);
  else
    for (let i = 0, { cells, stride: step } = translates.axes[0]; i < count; ) {
      // As far as the elements stay on one line along x.
      const point = translates.shiftOf(from + i) + offset;
      let x = point % xs.length;
      const end = Math.min(count, i + cells - ((from + i) % cells), i + Math.ceil((xs.length - x) / step));
      if (axis > 0) out.fill(coordinateOf(points, point, axis), i, end);
      else if (step === 1) out.set(xs.subarray(x, x + end - i), i);
      else for (; i < end; i++, x += step) out[i] = xs[x];
      i = end;
    }
}

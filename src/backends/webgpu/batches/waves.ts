import type { Decomposition } from "../../../decomposition/decomposition.js";
import { localElements, numberLocally } from "../../../decomposition/local-elements.js";
import { enlarged } from "../../../linalg/sparse.js";
import { cornersOf } from "../../../problem/elements.js";
import type { ElementSet, System } from "../../../problem/system.js";
import type { Shape } from "./shapes.js";

/** A subdomain's elements of one set, in waves that share no row. Those that touch an owned unknown come first. */
export interface Waves {
  /** Padded with -1. */
  readonly elements: Int32Array;
  readonly ownedEnd: number;
  /** Writes, from `first` and in columns `stride` apart, each corner's first unknown in local numbers, or -1. */
  listCorners(out: Int32Array, first: number, stride: number): void;
  /** The range of the elements' numbers. */
  readonly least: number;
  readonly most: number;
}

/** Per subdomain, its waves and what it adds to their elements' numbers. Translates have the same waves. */
export interface SetWaves {
  readonly of: readonly Waves[];
  readonly shifts: Int32Array;
}

const NO_WAVES: Waves = { elements: new Int32Array(0), ownedEnd: 0, listCorners: () => undefined, least: 0, most: -1 };

/** Lists first the elements with a corner that subdomain s owns, and returns how many they are. */
function ownedFirst(corners: Int32Array, arity: number, owner: Int32Array, s: number, out: Int32Array): number {
  let front = 0;
  for (let element = 0, back = out.length; element < out.length; element++) {
    let corner = 0;
    while (corner < arity && owner[corners[element * arity + corner]] !== s) corner++;
    out[corner < arity ? front++ : --back] = element;
  }
  return front;
}

class WaveMaker {
  private readonly placeOf: Int32Array;
  /** For each node, the last colour that took one of its elements. */
  private readonly takenIn: Int32Array;
  private colour = 0;
  /** The corners of the elements in hand, and their order so far, by their places in the list. */
  private corners: Int32Array = new Int32Array(0);
  private order: Int32Array = new Int32Array(1024);
  private used = 0;

  constructor(
    private readonly system: System,
    private readonly parts: Decomposition,
    private readonly lanes: number,
  ) {
    this.placeOf = new Int32Array(system.nodeCount);
    this.takenIn = new Int32Array(system.nodeCount);
  }

  make(set: ElementSet, s: number, rows: number, listed: Int32Array): Waves {
    if (listed.length === 0) return NO_WAVES;
    const { arity } = set;
    const [corners, sorted] = [this.load(set, s, listed), new Int32Array(listed.length)];
    const owned = ownedFirst(corners, arity, this.parts.owner, s, sorted);
    this.used = 0;
    this.append(arity, rows, sorted.subarray(0, owned));
    const ownedEnd = this.used;
    this.append(arity, rows, sorted.subarray(owned));
    const elements = this.order.slice(0, this.used);
    let least = listed[0];
    let most = least;
    for (let k = 0; k < elements.length; k++) {
      if (elements[k] < 0) continue;
      elements[k] = listed[elements[k]];
      least = Math.min(least, elements[k]);
      most = Math.max(most, elements[k]);
    }
    const listCorners: Waves["listCorners"] = (out, first, stride) => this.list(set, s, elements, out, first, stride);
    return { elements, ownedEnd, listCorners, least, most };
  }

  private load(set: ElementSet, s: number, elements: Int32Array): Int32Array {
    if (this.corners.length < set.arity * elements.length)
      this.corners = new Int32Array(2 * set.arity * elements.length);
    numberLocally(this.system.layout, this.parts, s, this.placeOf);
    return cornersOf(set, elements, this.corners);
  }

  private list(set: ElementSet, s: number, elements: Int32Array, out: Int32Array, first: number, stride: number): void {
    const [corners, { placeOf }, { arity }] = [this.load(set, s, elements), this, set];
    for (let k = 0; k < elements.length; k++)
      for (let corner = 0; corner < arity; corner++)
        out[first + corner * stride + k] = elements[k] < 0 ? -1 : placeOf[corners[k * arity + corner]];
  }

  private put(element: number): void {
    if (this.used === this.order.length) this.order = enlarged(this.order, 2 * this.used);
    this.order[this.used++] = element;
  }

  /** Greedy colouring, a colour at a time. A lone lane needs none. */
  private append(arity: number, rows: number, waiting: Int32Array): void {
    const { corners: nodes, takenIn, placeOf, lanes } = this;
    for (let end = waiting.length; end > 0; ) {
      const colour = ++this.colour;
      let kept = 0;
      for (let k = 0; k < end; k++) {
        const first = waiting[k] * arity;
        let free = true;
        for (let c = first; free && lanes > 1 && c < first + arity; c++) free = takenIn[nodes[c]] !== colour;
        if (free) {
          for (let c = first; c < first + arity; c++) if (placeOf[nodes[c]] < rows) takenIn[nodes[c]] = colour;
          this.put(waiting[k]);
        } else waiting[kept++] = waiting[k];
      }
      end = kept;
      while (this.used % lanes !== 0) this.put(-1);
    }
  }
}

/** For each element set. */
export function findWaves(system: System, parts: Decomposition, shapes: readonly Shape[], lanes: number): SetWaves[] {
  const maker = new WaveMaker(system, parts, lanes);
  return localElements(system, parts).map((local, k) => {
    const [of, shifts] = [[] as Waves[], new Int32Array(parts.count)];
    for (let s = 0; s < parts.count; s++) {
      const isTranslate = local.shiftOf && parts.models[s] !== s;
      of.push(isTranslate ? of[parts.models[s]] : maker.make(system.sets[k], s, shapes[s].rows, local.of(s)));
      shifts[s] = local.shiftOf?.(s) ?? 0;
    }
    return { of, shifts };
  });
}

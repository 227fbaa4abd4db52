import type { Decomposition } from "../../../decomposition/decomposition.js";
import { localElements, numberLocally } from "../../../decomposition/local-elements.js";
import { enlarged } from "../../../linalg/sparse.js";
import type { ElementSet, System } from "../../../problem/system.js";
import type { Shape } from "./shapes.js";

/** A subdomain's elements of one set, in waves that share no row. Those that touch an owned unknown come first. */
export interface Waves {
  /** Padded with -1. */
  readonly elements: Int32Array;
  readonly ownedEnd: number;
  /** The local number of each corner's first unknown, a column to a corner; -1 in the padding. */
  readonly corners: Int32Array;
  /** The range of the elements' numbers. */
  readonly least: number;
  readonly most: number;
}

/** Per subdomain, its waves and what it adds to their elements' numbers. Translates have the same waves. */
export interface SetWaves {
  readonly of: readonly Waves[];
  readonly shifts: Int32Array;
}

const NO_WAVES: Waves = { elements: new Int32Array(0), ownedEnd: 0, corners: new Int32Array(0), least: 0, most: -1 };

class WaveMaker {
  private readonly placeOf: Int32Array;
  /** For each node, the last colour that took one of its elements. */
  private readonly takenIn: Int32Array;
  private colour = 0;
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
    const { parts, placeOf } = this;
    const { nodes, arity } = set;
    numberLocally(this.system.layout, parts, s, placeOf);
    const isOwned = (element: number): boolean => {
      for (let k = element * arity; k < (element + 1) * arity; k++) if (parts.owner[nodes[k]] === s) return true;
      return false;
    };
    this.used = 0;
    this.append(set, rows, listed.filter(isOwned));
    const ownedEnd = this.used;
    this.append(
      set,
      rows,
      listed.filter((element) => !isOwned(element)),
    );
    const elements = this.order.slice(0, this.used);
    const corners = new Int32Array(arity * elements.length).fill(-1);
    for (let k = 0; k < elements.length; k++)
      for (let corner = 0; elements[k] >= 0 && corner < arity; corner++)
        corners[corner * elements.length + k] = placeOf[nodes[elements[k] * arity + corner]];
    return { elements, ownedEnd, corners, least: listed[0], most: listed[listed.length - 1] };
  }

  private put(element: number): void {
    if (this.used === this.order.length) this.order = enlarged(this.order, 2 * this.used);
    this.order[this.used++] = element;
  }

  /** Greedy colouring, a colour at a time. A lone lane needs none. */
  private append({ nodes, arity }: ElementSet, rows: number, waiting: Int32Array): void {
    const { takenIn, placeOf, lanes } = this;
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
    const of: Waves[] = [];
    for (const [s, model] of parts.models.entries())
      of.push(local.shiftOf && model !== s ? of[model] : maker.make(system.sets[k], s, shapes[s].rows, local.of(s)));
    return { of, shifts: parts.models.map((_, s) => local.shiftOf?.(s) ?? 0) };
  });
}

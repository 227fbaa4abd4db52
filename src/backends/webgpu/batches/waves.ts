import type { Decomposition } from "../../../decomposition/decomposition.js";
import { hasCornerIn, localElements, numberLocally } from "../../../decomposition/local-elements.js";
import { enlarged } from "../../../linalg/sparse.js";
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

function listCorner(
  { nodes, arity }: ElementSet,
  corner: number,
  elements: Int32Array,
  placeOf: Int32Array,
  out: Int32Array,
  first: number,
): void {
  for (let k = 0; k < elements.length; k++)
    out[first + k] = elements[k] < 0 ? -1 : placeOf[nodes[elements[k] * arity + corner]];
}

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
    const { parts, placeOf, lanes } = this;
    const { layout } = this.system;
    const [least, most] = [listed[0], listed[listed.length - 1]];
    // The owned go to the front, and the others to the back.
    const sorted = new Int32Array(listed.length);
    let owned = 0;
    for (let k = 0; k < listed.length; k++)
      sorted[hasCornerIn(set, listed[k], parts.owner, s) ? owned++ : listed.length - 1 - (k - owned)] = listed[k];
    if (lanes > 1) numberLocally(layout, parts, s, placeOf);
    this.used = 0;
    this.append(set, rows, sorted.subarray(0, owned));
    const ownedEnd = this.used;
    this.append(set, rows, sorted.subarray(owned));
    const elements = this.order.slice(0, this.used);
    const listCorners: Waves["listCorners"] = (out, first, stride) => {
      numberLocally(layout, parts, s, placeOf);
      for (let corner = 0; corner < set.arity; corner++)
        listCorner(set, corner, elements, placeOf, out, first + corner * stride);
    };
    return { elements, ownedEnd, listCorners, least, most };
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

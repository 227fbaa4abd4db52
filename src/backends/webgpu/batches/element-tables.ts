import { BackendError } from "../../../common/errors.js";
import type { ElementSet } from "../../../problem/system.js";
import type { Queue } from "../device/queue.js";
import type { SetWaves, Waves } from "./waves.js";

/** A corner of the padding, as WGSL reads -1. */
export const NO_ELEMENT = 0xffffffff;
export const STRETCH_WORDS = 5;

/** The bits that a column's place within a row of that many entries takes. */
export function placeBitsOf(width: number): number {
  if (width > 2 ** 16) throw new BackendError(`an equation in ${width} unknowns is too much for WebGPU`);
  return width > 2 ** 8 ? 16 : 8;
}

/** The words that hold one element's places. */
export function placeWordsOf({ arity }: ElementSet, placeBits: number): number {
  return Math.ceil((arity * arity * placeBits) / 32);
}

/** The elements whose data a batch holds: a range of them where that is no longer, and else a copy for each slot. */
type Held = { readonly first: number; readonly length: number } | Int32Array;

function heldElements({ of, shifts }: SetWaves): Held {
  let [first, last, slots] = [Number.POSITIVE_INFINITY, -1, 0];
  for (let s = 0; s < of.length; s++) {
    const { elements, least, most } = of[s];
    if (elements.length === 0) continue;
    first = Math.min(first, least + shifts[s]);
    last = Math.max(last, most + shifts[s]);
    slots += elements.length;
  }
  if (last - first < slots) return { first, length: last - first + 1 };
  const list = new Int32Array(slots);
  for (let s = 0, used = 0; s < of.length; s++)
    for (const element of of[s].elements) list[used++] = element < 0 ? 0 : element + shifts[s];
  return list;
}

/** One element set's share of a batch: the buffers `elements` of element-table.wgsl, and `data`. */
export class ElementTable {
  readonly buffers: Readonly<Record<"elements" | "data", GPUBuffer>>;
  /** Its struct in a kernel's parameters. */
  readonly parameters: readonly number[];
  /** The most slots of one subdomain: all, and those before `ownedEnd`. */
  readonly longest: number;
  readonly longestOwned: number;
  private readonly held: Held;
  private readonly revisions: Int32Array;

  /** `waves` are the batch's alone, and `head` stands in `data` before the columns. The device finds the places. */
  constructor(
    private readonly queue: Queue,
    private readonly set: ElementSet,
    waves: SetWaves,
    placeBits: number,
    private readonly head: Uint32Array,
  ) {
    const { arity } = set;
    const held = heldElements(waves);
    const firstSlots = new Map<Waves, number>();
    const stretches = new Uint32Array(STRETCH_WORDS * waves.of.length);
    let [slots, listed] = [0, 0];
    for (let s = 0, at = 0; s < waves.of.length; s++) {
      const own = waves.of[s];
      const first = firstSlots.get(own) ?? slots;
      const isModel = first === slots && own.elements.length > 0;
      stretches[at++] = first;
      stretches[at++] = first + own.ownedEnd;
      stretches[at++] = first + own.elements.length;
      stretches[at++] = held instanceof Int32Array ? listed : waves.shifts[s] - held.first;
      stretches[at++] = Number(isModel);
      listed += own.elements.length;
      if (!isModel) continue;
      firstSlots.set(own, first);
      slots += own.elements.length;
    }
    const columns = new Int32Array((arity + 1) * slots);
    for (const [{ elements, listCorners }, first] of firstSlots) {
      listCorners(columns, first, slots);
      columns.set(held instanceof Int32Array ? elements.map((_, slot) => slot) : elements, arity * slots + first);
    }
    this.buffers = {
      elements: queue.allocate(stretches.length + columns.length + placeWordsOf(set, placeBits) * slots, "elements"),
      data: queue.allocate(head.length + 2 * set.data.length * held.length, "the elements' data"),
    };
    queue.write(this.buffers.elements, 0, stretches);
    queue.write(this.buffers.elements, stretches.length, columns);
    queue.write(this.buffers.data, 0, head);
    this.parameters = [stretches.length, slots, arity, placeBits, head.length / 2, held.length, 0, 0];
    const models = [...firstSlots.keys()];
    this.longest = models.reduce((most, { elements }) => Math.max(most, elements.length), 0);
    this.longestOwned = models.reduce((most, { ownedEnd }) => Math.max(most, ownedEnd), 0);
    this.held = held;
    this.revisions = set.revisions.map((revision) => revision - 1);
  }

  /** Sends the columns that have changed. */
  refresh(): void {
    const { set, held, revisions } = this;
    for (const [k, column] of set.data.entries()) {
      if (revisions[k] === set.revisions[k]) continue;
      revisions[k] = set.revisions[k];
      const values =
        held instanceof Int32Array
          ? new Float64Array(held).map((element) => column[element])
          : column.subarray(held.first, held.first + held.length);
      this.queue.write(this.buffers.data, this.head.length + 2 * k * held.length, values);
    }
  }
}

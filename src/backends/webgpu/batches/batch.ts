import { firstNodeOf } from "../../../decomposition/decomposition.js";
import { elementTable, findPlaces } from "../../../generated/shaders.js";
import type { Buffers } from "../device/bind-groups.js";
import type { Kernel } from "../device/gpu.js";
import { effortOf, GROUP, type Queue } from "../device/queue.js";
import type { Unknowns } from "../unknowns.js";
import { type Arrangement, cutIntoBatches, type Room, roomOf, SUBDOMAIN_WORDS } from "./arrangement.js";
import { ElementTable, placeWordsOf } from "./element-tables.js";
import { crowdKernel, type TeamKernel, teamsPerGroup } from "./kernels.js";
import { largest, type Shape } from "./shapes.js";

/** For the few words that a buffer holds per batch. */
const MARGIN_WORDS = 256;

function grow(room: Room, by: Room): void {
  room.work += by.work;
  room.jacobian += by.jacobian;
  room.slopes += by.slopes;
  room.band += by.band;
  room.pivotBand += by.pivotBand;
}

/** A run of subdomains with buffers of its own. */
export class Batch {
  readonly count: number;
  readonly shapes: readonly Shape[];
  /** The most that one subdomain has of each. */
  readonly most: Readonly<Record<"rows" | "width" | "unknowns" | "owned", number>>;
  /** That of all its subdomains. Those who work on the batch make these buffers. */
  readonly room: Room = { work: 0, jacobian: 0, slopes: 0, band: 0, pivotBand: 0 };
  /** Those of subdomain.wgsl and of the unknowns. */
  readonly buffers: Buffers;
  /** Per set, unless none of its elements is here. */
  readonly tables: readonly (ElementTable | undefined)[];
  private readonly records: Uint32Array;

  /** `heads` has, per set, what stands in `data` before the columns. */
  constructor(
    private readonly queue: Queue,
    { system, parts, shapes, waves, placeBits }: Arrangement,
    unknowns: Unknowns,
    heads: readonly Uint32Array[],
    readonly first: number,
    end: number,
  ) {
    const { room } = this;
    this.count = end - first;
    this.shapes = shapes.slice(first, end);
    this.records = new Uint32Array(SUBDOMAIN_WORDS * this.count);
    const placed = new Map<Shape, { at: number; own: Room }>();
    let tableWords = 0;
    for (let k = 0; k < this.count; k++) {
      const shape = this.shapes[k];
      const { rows, width, reach, owned, words } = shape;
      const place = placed.get(shape) ?? { at: tableWords, own: roomOf(shape, system.fields.length) };
      if (place.at === tableWords) {
        placed.set(shape, place);
        tableWords += words.length;
      }
      const shift = system.layout.first(firstNodeOf(parts, first + k)) - words[0];
      const { work, jacobian, slopes, band, pivotBand } = room;
      const record = [
        rows,
        width,
        reach,
        shape.unknowns,
        owned,
        place.at,
        shift,
        work,
        jacobian,
        slopes / 2,
        band / 16,
        pivotBand / 16,
      ];
      this.records.set(record, SUBDOMAIN_WORDS * k);
      grow(room, place.own);
    }
    const table = new Uint32Array(tableWords);
    for (const [{ words }, { at }] of placed) table.set(words, at);
    const most = (key: keyof Batch["most"]): number => largest([...placed.keys()], key);
    this.most = { rows: most("rows"), width: most("width"), unknowns: most("unknowns"), owned: most("owned") };
    this.buffers = {
      ...unknowns.buffers,
      subdomains: queue.upload(this.records, "the subdomains' sizes"),
      table: queue.upload(table, "the local patterns"),
    };
    this.tables = system.sets.map((set, k) => {
      const own = { of: waves[k].of.slice(first, end), shifts: waves[k].shifts.subarray(first, end) };
      const isHere = own.of.some(({ elements }) => elements.length > 0);
      return isHere ? new ElementTable(queue, set, own, placeBits, heads[k]) : undefined;
    });
  }

  /** Takes its own from the colours of all subdomains. */
  setColours(colours: Int32Array): void {
    for (let k = 0; k < this.count; k++) this.records[SUBDOMAIN_WORDS * (k + 1) - 1] = colours[this.first + k];
    this.queue.write(this.buffers.subdomains, 0, this.records);
  }

  /** `turns` bounds those of one lane, and `parameters` follow the four that subdomain.wgsl names. */
  inTeams({ kernel, lanes }: TeamKernel, buffers: Buffers, turns: number, parameters: readonly number[]): void {
    this.launch(kernel, buffers, { invocations: lanes, groups: 1 / teamsPerGroup(lanes), turns }, parameters);
  }

  inCrowd(kernel: Kernel, buffers: Buffers, items: number, turns: number, parameters: readonly number[]): void {
    const groups = Math.ceil(items / GROUP);
    this.launch(kernel, buffers, { invocations: groups * GROUP, groups, turns }, parameters);
  }

  /** Takes as many subdomains at a time as one submit may, going by what each needs. */
  private launch(
    kernel: Kernel,
    buffers: Buffers,
    { invocations, groups, turns }: { invocations: number; groups: number; turns: number },
    parameters: readonly number[],
  ): void {
    const { queue, count } = this;
    const effort = Math.max(queue.limits.submitEffort, effortOf(invocations, turns));
    const share = Math.ceil(count / Math.ceil(count / Math.floor(effort / (invocations * turns))));
    for (let first = 0; groups > 0 && first < count; first += share) {
      const taken = Math.min(share, count - first);
      const all = [0, first, first + taken, groups, ...parameters];
      queue.dispatch(kernel, buffers, Math.ceil(taken * groups), all, effortOf(taken * invocations, turns));
    }
  }
}

/** Puts the subdomains' tables and the elements' data on the device. */
export async function makeBatches(
  queue: Queue,
  arrangement: Arrangement,
  unknowns: Unknowns,
  heads: readonly Uint32Array[],
): Promise<Batch[]> {
  const { system, placeBits } = arrangement;
  const longestHead = Math.max(0, ...heads.map(({ length }) => length));
  const cuts = cutIntoBatches(arrangement, queue.limits.bufferBytes / 4 - MARGIN_WORDS - longestHead);
  const batches = cuts.slice(1).map((end, k) => new Batch(queue, arrangement, unknowns, heads, cuts[k], end));
  const kernel = await queue.compiled(crowdKernel(queue, [elementTable, findPlaces]));
  for (const batch of batches)
    batch.tables.forEach((table, k) => {
      if (!table) return;
      const buffers = { ...batch.buffers, ...table.buffers };
      for (let word = 0; word < placeWordsOf(system.sets[k], placeBits); word++)
        batch.inCrowd(kernel, buffers, table.longest, 4 * batch.most.width, [...table.parameters, word]);
      table.refresh();
    });
  return batches;
}

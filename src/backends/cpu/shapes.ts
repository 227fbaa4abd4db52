import { largest } from "../../common/numbers.js";
import { firstNodeOf } from "../../decomposition/decomposition.js";
import { LatticeElements } from "../../decomposition/lattice-elements.js";
import { type LevelSizes, levelSizesAt, mostListBytes, workspaceBytes } from "../../linalg/levels/pattern.js";
import type { IndexType, Indices } from "./arena.js";
import { type Drafted, Drafter } from "./drafter.js";
import { EveryNode, FirstCorners } from "./first-corners.js";
import type { Machine } from "./machine.js";
import { BAND_HEADER, BAND_PADDING, Task } from "./protocol.js";

/** The host's view of a Shape of wasm/records.ts. */
export interface Shape {
  readonly address: number;
  readonly size: number;
  readonly total: number;
  readonly entries: number;
  /** The unknowns of the largest level. */
  readonly widest: number;
  readonly factorBytes: Readonly<Record<"levels" | "band", number>>;
  readonly owned: Indices;
  /** The local unknowns below this are all that the owned rows touch. */
  readonly reach: number;
  readonly dataOffsets: Drafted["dataOffsets"];
}

/** Numbers in the whole problem. Translates share a list. */
export interface Shifted {
  readonly list: Int32Array;
  readonly shift: number;
}

/** A subdomain, as a shape and its place in the whole. */
export interface Placed {
  readonly shape: Shape;
  /** The list is in the engine's memory. */
  readonly unknowns: Shifted;
  /** Per set. One without data lists none. */
  readonly elements: readonly Shifted[];
}

/** The first subdomain of a shape. */
interface Model extends Drafted {
  readonly subdomain: number;
  readonly nodes: Int32Array;
  /** Its place among the shapes. */
  readonly number: number;
}

/** A subdomain is compared with only this many earlier ones of its size and span. */
const MOST_REMEMBERED = 32;

/** The memory that wasm/levels.ts and wasm/band.ts need, with room for a vector that overhangs the end. */
function factorBytes({ size, haloCount, bandwidth, factorLength }: LevelSizes, real: number): Shape["factorBytes"] {
  const bandRow = BAND_HEADER + real * (3 * bandwidth + 1 + 2 * BAND_PADDING);
  return { levels: real * factorLength + 16, band: real * haloCount + size * bandRow + 16 };
}

/** Lays out the structure of subdomains, once for all that are alike. */
export class Shapes {
  private readonly models: Model[] = [];
  private readonly known = new Map<number, Model[]>();
  private readonly finders: readonly (LatticeElements | EveryNode | FirstCorners)[];
  /** Whether the decomposition knows which subdomains are translates. */
  private readonly hasModels: boolean;
  private readonly drafter: Drafter;
  /** Where nodes are unequal: those of each model that has a translate, in the order of its levels. */
  private readonly ordered = new Map<Model, Int32Array>();

  constructor(
    private readonly machine: Machine,
    private readonly indexType: IndexType,
  ) {
    const { system, parts, arena } = machine;
    const { sets, lattice, nodeCount } = system;
    this.finders = sets.map(
      (set) =>
        (lattice && LatticeElements.find(set, lattice)) ??
        EveryNode.find(set, nodeCount) ??
        new FirstCorners(set, nodeCount),
    );
    this.hasModels = this.finders.some((finder) => finder instanceof LatticeElements);
    this.drafter = new Drafter(system, parts, this.finders, arena, indexType);
  }

  layOut(): { shapes: Shape[]; placed: Placed[] } {
    const modelOf = Array.from({ length: this.machine.parts.count }, (_, s) => this.modelOf(s));
    const shapes = this.finish();
    const placed = modelOf.map((model, s) => ({
      shape: shapes[model.number],
      unknowns: this.unknownsOf(s, model),
      elements: model.elements.map((_, k) => this.elementsOf(s, model, k)),
    }));
    return { shapes, placed };
  }

  private nodesOf(subdomain: number): Int32Array {
    const { modelNodes, shifts } = this.machine.parts;
    return shifts[subdomain] === 0
      ? modelNodes[subdomain]
      : modelNodes[subdomain].map((node) => node + shifts[subdomain]);
  }

  private modelOf(subdomain: number): Model {
    const { parts } = this.machine;
    const listed = parts.modelNodes[subdomain];
    const span = listed[listed.length - 1] - listed[0];
    const key = this.hasModels ? parts.models[subdomain] : Math.imul(span, 8191) + listed.length;
    const alike = this.known.get(key) ?? [];
    const match = alike.findLast((model) => this.isTranslate(model, subdomain));
    if (match) return match;
    const nodes = this.nodesOf(subdomain);
    const model = Object.assign(this.drafter.draft(subdomain, nodes), { subdomain, nodes, number: this.models.length });
    this.models.push(model);
    this.known.set(key, [...alike.slice(1 - MOST_REMEMBERED), model]);
    return model;
  }

  /** The threads take the memory for their lists as they learn how long those are. */
  private finish(): Shape[] {
    const { models } = this;
    const { arena, engine, scratches, shares, realBytes } = this.machine;
    const index = this.indexType.BYTES_PER_ELEMENT;
    const workspace = largest(models.map(({ unknowns, entries }) => workspaceBytes(unknowns.length, entries, index)));
    const drafts = arena.records(models.map(({ record }) => record));
    const free = arena.array(Uint32Array, 1);
    scratches.provide({ workspace });
    const start = arena.take(0);
    free[0] = start;
    arena.reserve(
      models.reduce((sum, { unknowns, entries }) => sum + mostListBytes(unknowns.length, entries, index), 0),
    );
    engine.run(Task.Shapes, Math.min(shares.subdomains, models.length), [drafts, models.length, free.byteOffset]);
    arena.take(free[0] - start);
    const memory = arena.view(Uint32Array, 0, free[0] / 4);
    const words = Object.keys(models[0]?.record ?? {});
    return models.map(({ record, entries, owned, unknowns, dataOffsets }, k) => {
      const sizes = levelSizesAt(memory, record.pattern);
      return {
        address: record.pattern,
        size: sizes.size,
        total: unknowns.length,
        entries,
        widest: sizes.widest,
        factorBytes: factorBytes(sizes, realBytes),
        owned,
        reach: memory[drafts / 4 + k * words.length + words.indexOf("reach")],
        dataOffsets,
      };
    });
  }

  private shiftBetween(from: number, to: number): number {
    return firstNodeOf(this.machine.parts, to) - firstNodeOf(this.machine.parts, from);
  }

  private hasSameNodes(model: number, subdomain: number, shift: number): boolean {
    const { modelNodes, shifts, sizes, owner } = this.machine.parts;
    const [from, to, kindOf] = [modelNodes[model], modelNodes[subdomain], this.machine.system.layout.unequal?.kindOf];
    if (sizes[model] !== sizes[subdomain] || from.length !== to.length) return false;
    for (let k = 0; k < from.length; k++) {
      const node = from[k] + shifts[model];
      const other = node + shift;
      if (to[k] + shifts[subdomain] !== other || (owner[node] === model) !== (owner[other] === subdomain)) return false;
      if (kindOf && kindOf[node] !== kindOf[other]) return false;
    }
    return true;
  }

  private isTranslate(model: Model, subdomain: number): boolean {
    const shift = this.shiftBetween(model.subdomain, subdomain);
    if (!this.hasModels && !this.hasSameNodes(model.subdomain, subdomain, shift)) return false;
    return this.finders.every((finder) => !(finder instanceof FirstCorners) || finder.repeatsAt(model.nodes, shift));
  }

  private unknownsOf(subdomain: number, model: Model): Shifted {
    const { system, arena } = this.machine;
    const { layout } = system;
    const shift = this.shiftBetween(model.subdomain, subdomain);
    if (!layout.unequal || shift === 0) return { list: model.unknowns, shift: shift * layout.fieldCount };
    const nodes = this.ordered.get(model) ?? Int32Array.from(new Set(model.unknowns.map((i) => layout.nodeOf(i))));
    this.ordered.set(model, nodes);
    const moved = nodes.map((node) => node + shift);
    return { list: layout.unknownsAt(moved, arena.array(Int32Array, model.unknowns.length)), shift: 0 };
  }

  private elementsOf(subdomain: number, model: Model, k: number): Shifted {
    const [list, finder] = [model.elements[k], this.finders[k]];
    if (subdomain === model.subdomain || list.length === 0) return { list, shift: 0 };
    if (finder instanceof LatticeElements)
      return { list, shift: finder.shift(model.nodes[0], firstNodeOf(this.machine.parts, subdomain)) };
    return { list: this.drafter.elementsAt(subdomain, this.nodesOf(subdomain), k), shift: 0 };
  }
}

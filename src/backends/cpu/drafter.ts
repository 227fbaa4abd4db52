import { range } from "../../common/numbers.js";
import type { Decomposition } from "../../decomposition/decomposition.js";
import { blankPattern, type Draft } from "../../linalg/levels/pattern.js";
import type { Layout } from "../../problem/layout.js";
import type { System } from "../../problem/system.js";
import type { Arena, IndexType, Indices } from "./arena.js";
import { Cutter, type ElementFinder, elementsOf } from "./cutter.js";
import { IndexLayout } from "./index-layout.js";

/** A subdomain in local numbers, but still in the Decomposition's order. wasm/shapes.ts finishes it in place. */
export interface Drafted {
  readonly record: Draft;
  readonly entries: number;
  readonly owned: Indices;
  readonly unknowns: Int32Array;
  /** Per set. One without data lists none. */
  readonly elements: readonly Int32Array[];
  /** Per set, where its data begin, in float64s; then the end of all data. */
  readonly dataOffsets: readonly number[];
}

/** A level of fewer unknowns than this takes longer to visit than to multiply. */
const FEWEST = 12;
const NONE = new Int32Array(0);

/** Writes into the engine's memory all that a shape needs from the whole System. */
export class Drafter {
  private readonly cutter: Cutter;
  private readonly indexLayouts: readonly IndexLayout[];
  /** Per kind of node, 1 if it has a multiplier. */
  private readonly constrains: readonly number[];

  constructor(
    private readonly system: System,
    private readonly parts: Decomposition,
    private readonly finders: readonly ElementFinder[],
    private readonly arena: Arena,
    private readonly indexType: IndexType,
  ) {
    const { layout, roles, sets } = system;
    this.cutter = new Cutter(system, parts.owner);
    this.indexLayouts = sets.map((set) => new IndexLayout(set));
    this.constrains = (layout.unequal?.kinds ?? [layout.fieldsAt(0)]).map((fields) =>
      Number(fields.some((field) => roles?.[field].isMultiplier)),
    );
  }

  draft(subdomain: number, nodes: Int32Array): Drafted {
    const { arena, system, constrains } = this;
    const [size, total] = [this.parts.sizes[subdomain], nodes.length];
    const layout = system.layout.restrictedTo(nodes);
    this.cutter.moveTo(subdomain, nodes, size);
    const { starts, columns, entries } = this.graph(size, layout);
    const owned = this.owned(size, layout);
    const { groups, elements, dataOffsets } = this.groups(total);
    const unknowns = system.layout.unknownsAt(nodes, arena.array(Int32Array, layout.size));
    const shape = Object.assign(blankPattern(starts, columns), {
      total: layout.size,
      ownedCount: owned.length,
      owned: owned.byteOffset,
      groups,
      fields: layout.fieldCount > 1 ? arena.copy(Uint8Array, layout.fieldOf) : arena.take(total),
      samples: arena.take(4 * layout.fieldCount),
    });
    const { unequal, fieldCount } = layout;
    const record: Draft = {
      pattern: arena.records([shape]),
      size,
      total,
      width: fieldCount,
      firsts: unequal
        ? arena.copy(
            Int32Array,
            range(total + 1).map((node) => layout.first(node)),
          )
        : 0,
      multipliers: unequal
        ? arena.copy(
            Uint8Array,
            unequal.kindOf.map((kind) => constrains[kind]),
          )
        : 0,
      fewest: Math.max(Math.ceil(FEWEST / fieldCount), constrains.includes(1) ? 2 : 1),
      unknowns: unknowns.byteOffset,
      reach: 0,
    };
    return { record, entries, owned, unknowns, elements, dataOffsets };
  }

  /** A translate's elements of one set, in the order of its model's. */
  elementsAt(subdomain: number, nodes: Int32Array, k: number): Int32Array {
    this.cutter.moveTo(subdomain, nodes, this.parts.sizes[subdomain]);
    return elementsOf(this.cutter.cut(this.system.sets[k], this.finders[k]));
  }

  /** The graph of the nodes, in arrays that have room for that of the unknowns. */
  private graph(size: number, layout: Layout): Record<"starts" | "columns" | "entries", number> {
    const { arena, cutter } = this;
    const starts = arena.array(Int32Array, layout.first(size) + 1);
    const neighbours = cutter.listNeighbours(size, starts);
    let entries = layout.unequal ? 0 : neighbours.length * layout.fieldCount ** 2;
    for (let node = 0; layout.unequal && node < size; node++)
      entries += layout.width(node) * this.system.layout.countAt(neighbours.subarray(starts[node], starts[node + 1]));
    const columns = arena.array(this.indexType, entries);
    cutter.renumber(neighbours, columns);
    return { starts: starts.byteOffset, columns: columns.byteOffset, entries };
  }

  private owned(size: number, layout: Layout): Indices {
    const nodes = this.cutter.listOwned(size);
    return this.arena.keep(this.indexType, layout.size === layout.nodeCount ? nodes : layout.unknownsAt(nodes));
  }

  private groups(total: number): Pick<Drafted, "elements" | "dataOffsets"> & { groups: number } {
    const { sets } = this.system;
    const elements: Int32Array[] = [];
    const dataOffsets = [0];
    const groups = sets.map((set, k) => {
      const cut = this.cutter.cut(set, this.finders[k]);
      const pairs = Math.ceil(cut.count / 2);
      const indices = this.arena.array(this.indexType, pairs * this.indexLayouts[k].length);
      this.indexLayouts[k].write(cut, total, indices);
      elements.push(set.data.length > 0 ? elementsOf(cut) : NONE);
      dataOffsets.push(dataOffsets[k] + 2 * pairs * set.data.length);
      return {
        ownedPairs: Math.ceil(cut.ownedCount / 2),
        pairs,
        indices: indices.byteOffset,
        dataOffset: 8 * dataOffsets[k],
      };
    });
    return { groups: this.arena.records(groups), elements, dataOffsets };
  }
}

import { type Decomposition, firstNodeOf } from "../../decomposition/decomposition.js";
import { LatticeElements } from "../../decomposition/lattice-elements.js";
import { type LevelPattern, LevelSorter, recordOf } from "../../linalg/levels/pattern.js";
import type { Pattern } from "../../linalg/sparse.js";
import { type ElementSet, type System, unknownPattern } from "../../problem/system.js";
import type { Arena, IndexType, Indices } from "./arena.js";
import { Cutter } from "./cutter.js";
import { FirstCorners } from "./first-corners.js";
import { IndexLayout } from "./index-layout.js";
import { type LocalGraph, LocalGraphs } from "./local-graph.js";
import { BAND_HEADER, BAND_PADDING } from "./protocol.js";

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
  /** Per element set, where its data begin, in float64s; then the end of all data. */
  readonly dataOffsets: readonly number[];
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
interface Model extends Placed {
  readonly subdomain: number;
  readonly nodes: Int32Array;
}

/** A subdomain is compared with only this many earlier ones of its size: a box has few kinds, a Gmsh mesh no two alike. */
const MOST_REMEMBERED = 32;
const NONE: Shifted = { list: new Int32Array(0), shift: 0 };

/** The memory that wasm/levels.ts and wasm/band.ts need, with room for a vector that overhangs the end. */
function factorBytes({ starts, halo, bandwidth, factorLength }: LevelPattern, real: number): Shape["factorBytes"] {
  const bandRow = BAND_HEADER + real * (3 * bandwidth + 1 + 2 * BAND_PADDING);
  return { levels: real * factorLength + 16, band: (real * halo.length) / 2 + (starts.length - 1) * bandRow + 16 };
}

/** Lays out the structure of subdomains, once for all that are alike. */
export class Shapes {
  readonly all: Shape[] = [];
  private readonly known = new Map<number, Model[]>();
  private readonly finders: readonly (LatticeElements | FirstCorners)[];
  /** Whether the decomposition knows which subdomains are translates. */
  private readonly hasModels: boolean;
  private readonly graphs: LocalGraphs;
  private readonly sorter: LevelSorter = new LevelSorter();
  private readonly cutter: Cutter;

  constructor(
    private readonly system: System,
    private readonly parts: Decomposition,
    private readonly arena: Arena,
    private readonly indexType: IndexType,
    private readonly realBytes: number,
  ) {
    const { sets, lattice, nodeCount } = system;
    this.finders = sets.map(
      (set) => (lattice && LatticeElements.find(set, lattice)) ?? new FirstCorners(set, nodeCount),
    );
    this.hasModels = this.finders.some((finder) => finder instanceof LatticeElements);
    this.graphs = new LocalGraphs(system);
    this.cutter = new Cutter(parts.owner);
  }

  of(subdomain: number): Placed {
    const { parts } = this;
    const key = this.hasModels ? parts.models[subdomain] : parts.modelNodes[subdomain].length;
    const alike = this.known.get(key) ?? [];
    const match = alike.findLast((model) => this.isTranslate(model, subdomain));
    if (match) return this.translate(match, subdomain);
    const model = this.build(subdomain);
    this.all.push(model.shape);
    this.known.set(key, [...alike.slice(1 - MOST_REMEMBERED), model]);
    return { shape: model.shape, unknowns: model.unknowns, elements: model.elements };
  }

  private shiftBetween(from: number, to: number): number {
    return firstNodeOf(this.parts, to) - firstNodeOf(this.parts, from);
  }

  private hasSameNodes(model: number, subdomain: number, shift: number): boolean {
    const { modelNodes, shifts, sizes, owner } = this.parts;
    const [from, to, kindOf] = [modelNodes[model], modelNodes[subdomain], this.system.layout.unequal?.kindOf];
    if (sizes[model] !== sizes[subdomain]) return false;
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
    return this.finders.every((finder) => finder instanceof LatticeElements || finder.repeatsAt(model.nodes, shift));
  }

  private unknownsAt(nodes: Int32Array, count: number): Shifted {
    return { list: this.arena.keep(Int32Array, this.system.layout.unknownsAt(nodes), count), shift: 0 };
  }

  private translate(model: Model, subdomain: number): Placed {
    const { shape } = model;
    const { layout, sets } = this.system;
    const shift = this.shiftBetween(model.subdomain, subdomain);
    const nodes = (): Int32Array => model.nodes.map((node) => node + shift);
    const elements = this.finders.map((finder, k): Shifted => {
      const { list } = model.elements[k];
      if (list.length === 0) return NONE;
      if (finder instanceof LatticeElements)
        return { list, shift: finder.shift(model.nodes[0], model.nodes[0] + shift) };
      this.cutter.moveTo(subdomain, nodes(), this.parts.sizes[subdomain]);
      return { list: this.cutter.cut(sets[k], finder).elements, shift: 0 };
    });
    const unknowns = layout.unequal
      ? this.unknownsAt(nodes(), shape.total)
      : { list: model.unknowns.list, shift: shift * layout.fieldCount };
    return { shape, unknowns, elements };
  }

  private indices(set: ElementSet, elements: Int32Array, rows: Pattern, { layout }: LocalGraph): number {
    const [{ placeOf }, corners] = [this.graphs, this.cutter.cornersOf(set, elements)];
    for (let k = 0; k < corners.length; k++) corners[k] = layout.first(placeOf[corners[k]]);
    const indices = new IndexLayout(set);
    const out = this.arena.array(this.indexType, Math.ceil(elements.length / 2) * indices.length);
    indices.write(corners, rows, layout.size, out);
    return out.byteOffset;
  }

  private ownedBy(subdomain: number, { nodes, layout }: LocalGraph): Indices {
    const { owner, sizes } = this.parts;
    const owned: number[] = [];
    for (let k = 0; k < sizes[subdomain]; k++)
      if (owner[nodes[k]] === subdomain) for (let i = layout.first(k); i < layout.first(k + 1); i++) owned.push(i);
    return this.arena.keep(this.indexType, owned);
  }

  private build(subdomain: number): Model {
    const { arena, cutter, parts } = this;
    const { sets } = this.system;
    const given = parts.modelNodes[subdomain].map((node) => node + parts.shifts[subdomain]);
    const local = this.graphs.of(given, parts.sizes[subdomain]);
    const ends = local.ends.map((node) => local.layout.first(node));
    // The graph is symmetric.
    const rows = this.sorter.sort(unknownPattern(local), ends) as LevelPattern;
    const { starts, columns, widest } = rows;
    const [size, total, owned] = [starts.length - 1, local.layout.size, this.ownedBy(subdomain, local)];
    const fields = arena.keep(Uint8Array, local.layout.fieldOf);
    const samples = this.system.fields.map(
      (_, field) => owned.find((i) => fields[i] === field) ?? Math.max(0, fields.indexOf(field)),
    );
    let reach = 0;
    for (let k = 0; k < owned.length; k++)
      for (let p = starts[owned[k]]; p < starts[owned[k] + 1]; p++) reach = Math.max(reach, columns[p] + 1);

    cutter.moveTo(subdomain, local.nodes, parts.sizes[subdomain]);
    const cuts = sets.map((set, k) => cutter.cut(set, this.finders[k]));
    const dataOffsets = [0];
    const groups = cuts.map(({ elements, ownedCount }, k) => {
      const pairs = Math.ceil(elements.length / 2);
      dataOffsets.push(dataOffsets[k] + 2 * pairs * sets[k].data.length);
      const indices = this.indices(sets[k], elements, rows, local);
      return { ownedPairs: Math.ceil(ownedCount / 2), pairs, indices, dataOffset: 8 * dataOffsets[k] };
    });

    const address = arena.records([
      {
        ...recordOf(rows, (numbers, indices) => arena.keep(indices ? this.indexType : Int32Array, numbers).byteOffset),
        total,
        ownedCount: owned.length,
        owned: owned.byteOffset,
        groups: arena.records(groups),
        fields: fields.byteOffset,
        samples: arena.copy(Int32Array, samples),
      },
    ]);
    const bytes = factorBytes(rows, this.realBytes);
    return {
      shape: { address, size, total, entries: columns.length, widest, factorBytes: bytes, owned, reach, dataOffsets },
      unknowns: this.unknownsAt(local.nodes, total),
      elements: cuts.map(({ elements }, k) => (sets[k].data.length > 0 ? { list: elements, shift: 0 } : NONE)),
      subdomain,
      nodes: local.nodes,
    };
  }
}

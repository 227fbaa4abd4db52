import { type Decomposition, localLayout, nodesOf } from "../../decomposition/decomposition.js";
import type { Pattern } from "../../linalg/sparse.js";
import type { Layout } from "../../problem/layout.js";
import { type Neighbours, neighboursIn } from "../../problem/neighbours.js";
import type { ElementSet, System } from "../../problem/system.js";
import type { Arena } from "./arena.js";
import { type Cut, Cutter } from "./cutter.js";
import type { FirstCorners } from "./first-corners.js";
import { IndexLayout } from "./index-layout.js";

/** The host's view of a Shape of wasm/records.ts. */
export interface Shape extends Pattern {
  readonly address: number;
  readonly size: number;
  readonly total: number;
  readonly owned: Int32Array;
  readonly haloCount: number;
  /** The field of each local unknown. */
  readonly fields: Uint8Array;
  /** The local unknowns below this are all that the owned rows touch. */
  readonly reach: number;
  /** Per element set with data, and for each element: the local number of its first corner, and its rank there. */
  readonly sources: readonly Int32Array[];
  /** Per element set, where its data begin, in float64s; then the end of all data. */
  readonly dataOffsets: readonly number[];
}

/** A subdomain is compared with only this many earlier ones of its size: a box has few kinds, a Gmsh mesh no two alike. */
const MOST_REMEMBERED = 32;

/** Lays out the structure of subdomains, once for all that are alike. */
export class Shapes {
  readonly all: Shape[] = [];
  private readonly known = new Map<number, { subdomain: number; shape: Shape }[]>();
  private readonly cutter: Cutter;
  private readonly indexType: Uint16ArrayConstructor | Int32ArrayConstructor;

  private readonly neighbours: Neighbours;
  private readonly listed: number[] = [];

  constructor(
    private readonly system: System,
    private readonly parts: Decomposition,
    private readonly arena: Arena,
    private readonly firstCorners: readonly FirstCorners[],
    indexBytes: number,
  ) {
    this.neighbours = neighboursIn(system);
    this.indexType = indexBytes === 2 ? Uint16Array : Int32Array;
    this.cutter = new Cutter(parts, firstCorners);
  }

  of(subdomain: number): Shape {
    const { parts } = this;
    const nodes = nodesOf(parts, subdomain);
    const alike = this.known.get(nodes.length) ?? [];
    const match = alike.findLast((earlier) => this.isTranslate(earlier.subdomain, subdomain));
    if (match) return match.shape;
    this.cutter.cut(subdomain);
    const local = localLayout(this.system.layout, parts, subdomain);
    const owned: number[] = [];
    for (let k = 0, size = parts.sizes[subdomain]; k < size; k++)
      if (parts.owner[nodes[k]] === subdomain) for (let i = local.first(k); i < local.first(k + 1); i++) owned.push(i);
    const shape = this.build(nodes, local, parts.sizes[subdomain], this.arena.keep(Int32Array, owned));
    this.all.push(shape);
    this.known.set(nodes.length, [...alike.slice(1 - MOST_REMEMBERED), { subdomain, shape }]);
    return shape;
  }

  private isTranslate(model: number, subdomain: number): boolean {
    const { nodes, starts, sizes, owner } = this.parts;
    const [from, to] = [starts[model], starts[subdomain]];
    const shift = nodes[to] - nodes[from];
    if (sizes[model] !== sizes[subdomain]) return false;
    for (let k = 0, count = starts[model + 1] - from; k < count; k++) {
      const node = nodes[from + k];
      if (nodes[to + k] !== node + shift || (owner[node] === model) !== (owner[node + shift] === subdomain))
        return false;
    }
    const [own, kindOf] = [nodesOf(this.parts, model), this.system.layout.unequal?.kindOf];
    if (kindOf && own.some((node) => kindOf[node] !== kindOf[node + shift])) return false;
    return this.firstCorners.every((index) => index.repeatsAt(own, shift));
  }

  private sources({ count, corners, ranks }: Cut, arity: number): Int32Array {
    const sources = this.arena.array(Int32Array, 2 * count);
    for (let k = 0; k < count; k++) {
      sources[2 * k] = corners[k * arity];
      sources[2 * k + 1] = ranks[k];
    }
    return sources;
  }

  /** The subdomain's rows of the Jacobian, with local columns. */
  private rows(nodes: Int32Array, local: Layout, solved: number): Pattern {
    const { arena, listed } = this;
    const { placeOf } = this.cutter;
    const starts = arena.array(Int32Array, local.first(solved) + 1);
    let used = 0;
    const add = (neighbour: number): void => {
      for (let i = local.first(placeOf[neighbour]), end = local.first(placeOf[neighbour] + 1); i < end; i++)
        listed[used++] = i;
    };
    for (let node = 0, row = 0; node < solved; node++)
      for (const end = local.first(node + 1); row < end; row++) {
        this.neighbours(nodes[node], add);
        starts[row + 1] = used;
      }
    const columns = arena.array(Int32Array, used);
    for (let k = 0; k < used; k++) columns[k] = listed[k];
    return { starts, columns };
  }

  private indices(cut: Cut, set: ElementSet, rows: Pattern, local: Layout): number {
    const layout = new IndexLayout(set);
    const out = this.arena.array<Uint16Array | Int32Array>(this.indexType, Math.ceil(cut.count / 2) * layout.length);
    layout.write(cut.corners, cut.count, rows, local, out);
    return out.byteOffset;
  }

  private build(nodes: Int32Array, local: Layout, solved: number, owned: Int32Array): Shape {
    const { arena } = this;
    const { sets } = this.system;
    const { cuts } = this.cutter;
    const rows = this.rows(nodes, local, solved);
    const { starts, columns } = rows;
    const [size, total] = [local.first(solved), local.size];
    const fields = arena.keep(Uint8Array, local.fieldOf);
    const samples = this.system.fields.map(
      (_, field) => owned.find((i) => fields[i] === field) ?? fields.indexOf(field),
    );
    const halo: number[] = [];
    let reach = 0;
    for (let row = 0; row < size; row++)
      for (let k = starts[row]; k < starts[row + 1]; k++) if (columns[k] >= size) halo.push(row, k);
    for (let k = 0; k < owned.length; k++)
      for (let p = starts[owned[k]]; p < starts[owned[k] + 1]; p++) reach = Math.max(reach, columns[p] + 1);
    const dataOffsets = [0];
    const groups = cuts.map((cut, k) => {
      const pairs = Math.ceil(cut.count / 2);
      dataOffsets.push(dataOffsets[k] + 2 * pairs * sets[k].data.length);
      return {
        ownedPairs: Math.ceil(cut.ownedCount / 2),
        pairs,
        indices: this.indices(cut, sets[k], rows, local),
        dataOffset: 8 * dataOffsets[k],
      };
    });

    const haloCount = halo.length / 2;
    const address = arena.records([
      {
        size,
        total,
        starts: starts.byteOffset,
        columns: columns.byteOffset,
        ownedCount: owned.length,
        owned: owned.byteOffset,
        haloCount,
        halo: arena.copy(Int32Array, halo),
        groups: arena.records(groups),
        fields: fields.byteOffset,
        samples: arena.copy(
          Int32Array,
          samples.map((i) => Math.max(i, 0)),
        ),
      },
    ]);
    return {
      address,
      size,
      total,
      starts,
      columns,
      owned,
      haloCount,
      fields,
      reach,
      sources: cuts.map((cut, k) => this.sources(sets[k].data.length > 0 ? cut : { ...cut, count: 0 }, sets[k].arity)),
      dataOffsets,
    };
  }
}

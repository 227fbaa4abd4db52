import type { Decomposition } from "../../decomposition/decomposition.js";
import type { Pattern } from "../../linalg/sparse.js";
import { type Neighbours, neighboursIn } from "../../problem/neighbours.js";
import type { System } from "../../problem/system.js";
import type { Arena } from "./arena.js";
import type { Cut, Cutter } from "./cutter.js";
import { IndexLayout } from "./index-layout.js";

/** The host's view of a Shape of wasm/records.ts. */
export interface Shape extends Pattern {
  readonly address: number;
  readonly size: number;
  readonly total: number;
  readonly owned: Int32Array;
  readonly haloCount: number;

  /** The local unknowns below this are all that the owned rows touch. */
  readonly reach: number;
  /** Per element set, the elements and where their data begin, in float64s; then the end of all data. */
  readonly counts: readonly number[];
  readonly dataOffsets: readonly number[];
}

interface Known {
  readonly shape: Shape;
  readonly corners: readonly Int32Array[];
}

/** Shapes are compared with only this many earlier ones: a box has few, and a Gmsh mesh no two alike. */
const MOST_REMEMBERED = 256;

function sameStart(known: Int32Array, candidate: Int32Array): boolean {
  for (let k = 0; k < known.length; k++) if (known[k] !== candidate[k]) return false;
  return true;
}

/** Lays out the structure of subdomains, once for all that are alike. */
export class Shapes {
  readonly all: Shape[] = [];
  private readonly known = new Map<string, Known[]>();
  private readonly fields: number;
  private readonly indexType: Uint16ArrayConstructor | Int32ArrayConstructor;
  private readonly ownedNodes: Int32Array;
  private readonly neighbours: Neighbours;
  private readonly listed: number[] = [];

  constructor(
    private readonly system: System,
    private readonly parts: Decomposition,
    private readonly arena: Arena,
    private readonly cutter: Cutter,
    indexBytes: number,
  ) {
    this.fields = system.fields.length;
    this.neighbours = neighboursIn(system);
    this.indexType = indexBytes === 2 ? Uint16Array : Int32Array;
    this.ownedNodes = new Int32Array(parts.sizes.reduce((a, b) => Math.max(a, b), 0) * this.fields);
  }

  /** The shape of the subdomain that the cutter has just cut. */
  of(subdomain: number): Shape {
    const { parts, fields, cutter, ownedNodes } = this;
    const nodes = parts.nodes.subarray(parts.starts[subdomain], parts.starts[subdomain + 1]);
    let count = 0;
    for (let k = 0, size = parts.sizes[subdomain]; k < size; k++)
      if (parts.owner[nodes[k]] === subdomain)
        for (let field = 0; field < fields; field++) ownedNodes[count++] = k * fields + field;
    const key = `${nodes.length} ${parts.sizes[subdomain]} ${count} ${cutter.cuts.map((cut) => cut.count)}`;
    const alike = this.known.get(key) ?? [];
    const match = alike.find(
      ({ shape, corners }) =>
        sameStart(shape.owned, ownedNodes) && corners.every((list, k) => sameStart(list, cutter.cuts[k].corners)),
    );
    if (match) return match.shape;
    const shape = this.build(nodes, parts.sizes[subdomain], ownedNodes.subarray(0, count));
    if (this.all.push(shape) <= MOST_REMEMBERED) {
      const corners = cutter.cuts.map((cut, k) => cut.corners.slice(0, cut.count * this.system.sets[k].arity));
      this.known.set(key, [...alike, { shape, corners }]);
    }
    return shape;
  }

  /** The subdomain's rows of the Jacobian, with local columns. */
  private rows(nodes: Int32Array, solved: number): Pattern {
    const { fields, arena } = this;
    const { placeOf } = this.cutter;
    const starts = arena.array(Int32Array, solved * fields + 1);
    const listed = this.listed;
    let used = 0;
    const add = (neighbour: number): void => {
      for (let field = 0; field < fields; field++) listed[used++] = placeOf[neighbour] * fields + field;
    };
    for (let row = 0; row < solved * fields; row++) {
      this.neighbours(nodes[Math.floor(row / fields)], add);
      starts[row + 1] = used;
    }
    const columns = arena.array(Int32Array, used);
    for (let k = 0; k < used; k++) columns[k] = listed[k];
    return { starts, columns };
  }

  /** Rows of the halo, and the spare half of an odd last pair, go to a dump just past the unknowns and the entries. */
  private indices({ count, corners }: Cut, arity: number, { starts, columns }: Pattern, total: number): number {
    const { fields } = this;
    const layout = new IndexLayout(arity, fields);
    const size = starts.length - 1;
    const padded = count + (count % 2);
    const out = this.arena.array<Uint16Array | Int32Array>(this.indexType, (padded / 2) * layout.length);
    for (let element = 0; element < padded; element++) {
      const base = (element >> 1) * layout.length + (element & 1);
      for (let a = 0; a < arity; a++) {
        const row = element < count ? corners[element * arity + a] * fields : total;
        out[base + layout.unknown(a)] = row;
        if (fields > 1 && row < size) out[base + layout.rowLength(a)] = starts[row + 1] - starts[row];
        for (let b = 0; b < arity; b++) {
          let entry = starts[Math.min(row, size)];
          if (row < size)
            for (const column = corners[element * arity + b] * fields; columns[entry] !== column; ) entry += fields;
          out[base + layout.entry(a, b)] = entry;
        }
      }
    }
    return out.byteOffset;
  }

  private build(nodes: Int32Array, solved: number, ownedRows: Int32Array): Shape {
    const { arena, fields } = this;
    const { sets } = this.system;
    const { cuts } = this.cutter;
    const rows = this.rows(nodes, solved);
    const { starts, columns } = rows;
    const [size, total] = [solved * fields, nodes.length * fields];
    const halo: number[] = [];
    let reach = 0;
    for (let row = 0; row < size; row++)
      for (let k = starts[row]; k < starts[row + 1]; k++) if (columns[k] >= size) halo.push(row, k);
    for (let k = 0; k < ownedRows.length; k++)
      for (let p = starts[ownedRows[k]]; p < starts[ownedRows[k] + 1]; p++) reach = Math.max(reach, columns[p] + 1);
    const dataOffsets = [0];
    const groups = cuts.map((cut, k) => {
      const pairs = Math.ceil(cut.count / 2);
      dataOffsets.push(dataOffsets[k] + 2 * pairs * sets[k].data.length);
      return {
        ownedPairs: Math.ceil(cut.ownedCount / 2),
        pairs,
        indices: this.indices(cut, sets[k].arity, rows, total),
        dataOffset: 8 * dataOffsets[k],
      };
    });
    const owned = arena.keep(Int32Array, ownedRows);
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
      reach,
      counts: cuts.map((cut) => cut.count),
      dataOffsets,
    };
  }
}

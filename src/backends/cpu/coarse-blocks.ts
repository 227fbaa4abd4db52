import type { CoarseRows } from "../../decomposition/coarse-space.js";
import { accumulate, type Pattern, type SparseMatrix, selectRows } from "../../linalg/sparse.js";
import { Bases, type LocalSpace } from "./bases.js";
import { HatBases } from "./hat-bases.js";
import type { Machine } from "./machine.js";
import { Task } from "./protocol.js";
import type { Shifted } from "./shapes.js";

/** The host's view of a Coarse record of wasm/records.ts. Its offsets count numbers from the start of their arrays. */
export interface Block extends LocalSpace {
  readonly stride: number;
  readonly reach: number;
  readonly coupling: number;
  readonly galerkin: number;
  readonly partial: number;
  /** The first block with the same basis, whose pattern it has too. */
  readonly model: number;
}

/** The most coarse rows that wasm/transfers.ts keeps in registers. */
const WIDEST_TABLE = 8;

/** The rows of P0 at a subdomain's first unknowns. */
function rowsWithin(space: CoarseRows, { list, shift }: Shifted, reach: number): SparseMatrix<Float32Array> {
  const near = list.subarray(0, reach);
  const unknowns = shift === 0 ? near : near.map((unknown) => unknown + shift);
  return space.prolongationAt?.(unknowns) ?? selectRows(space.prolongation, unknowns);
}

/** Adds each entry's place among the blocks, and its coarse column, to the lists of its coarse row at `next`. */
function listEntries(block: Block, entries: Pattern, next: Int32Array, sources: Int32Array, targets: Int32Array): void {
  const { functions, rows, stride, galerkin } = block;
  for (let row = 0; row < rows; row++) {
    let at = next[functions[row]];
    for (let k = entries.starts[row]; k < entries.starts[row + 1]; k++, at++) {
      sources[at] = galerkin + entries.columns[k] * stride + row;
      targets[at] = functions[entries.columns[k]];
    }
    next[functions[row]] = at;
  }
}

/** The coarse level in the engine's memory, as a dense block per subdomain, and the sums that join the blocks. */
export class CoarseBlocks {
  readonly blocks: Block[] = [];
  readonly coupling: Float32Array | Float64Array;
  readonly couplingScales: Float64Array;
  readonly remainders: Float64Array;
  /** The coarse vector that prolongations read. */
  private readonly operand: Float64Array;
  private readonly partials: Float64Array;
  /** The coarse unknown that each partial sum belongs to, or -1. */
  private readonly partialRows: Int32Array;
  private readonly galerkin: Float64Array;
  private readonly matrix: SparseMatrix;
  /** Each structural entry's place in `galerkin`, and its place in `matrix`. */
  private readonly sources: Int32Array;
  private readonly targets: Int32Array;

  constructor(
    private readonly machine: Machine,
    readonly space: CoarseRows,
  ) {
    const { arena, engine, records } = machine;
    const { hats, prolongationOn, fields } = space;
    const bases = new Bases(fields, arena);
    const ofHats = hats && prolongationOn && new HatBases(hats, machine.system.fixed, prolongationOn, bases, arena);
    const models = new Map<LocalSpace["basis"], number>();
    const next = { coupling: 0, galerkin: 0, partial: 0 };
    for (const [s, { shape, unknowns }] of records.placed.entries()) {
      const { functions, rows, basis } =
        ofHats?.of(shape, unknowns) ?? bases.of(rowsWithin(space, unknowns, shape.reach), shape);
      const [stride, reach, columns] = [4 * Math.ceil(rows / 4), shape.reach, functions.length];
      if (!models.has(basis)) models.set(basis, s);
      this.blocks.push({
        model: models.get(basis) as number,
        functions,
        rows,
        basis,
        stride,
        reach,
        coupling: next.coupling,
        galerkin: next.galerkin,
        partial: next.partial,
      });
      next.coupling += stride * reach;
      next.galerkin += stride * columns;
      next.partial += stride;
    }
    this.coupling =
      machine.realBytes === 4 ? arena.array(Float32Array, next.coupling) : arena.array(Float64Array, next.coupling);
    this.galerkin = arena.array(Float64Array, next.galerkin);
    [this.couplingScales, this.partials] = [
      arena.array(Float64Array, next.partial),
      arena.array(Float64Array, next.partial),
    ];
    this.remainders = arena.array(Float64Array, next.partial * machine.system.fields.length);
    this.operand = arena.array(Float64Array, fields.length);
    this.partialRows = new Int32Array(next.partial).fill(-1);
    for (const { functions, rows, partial } of this.blocks) this.partialRows.set(functions.subarray(0, rows), partial);
    this.publish();
    engine.run(Task.Structure, machine.shares.subdomains, []);
    ({ matrix: this.matrix, sources: this.sources, targets: this.targets } = this.findPattern());
  }

  /** Returns the address of a subdomain's owned rows of P0, with their zeros. */
  private tabulate(subdomain: number): number {
    const { basis, stride } = this.blocks[subdomain];
    const { owned } = this.machine.records.placed[subdomain].shape;
    const table = this.machine.arena.array(Float64Array, owned.length * stride);
    for (let k = 0; k < owned.length; k++)
      for (let p = basis.starts[owned[k]]; p < basis.starts[owned[k] + 1]; p++)
        table[k * stride + basis.columns[p]] = basis.values[p];
    return table.byteOffset;
  }

  private publish(): void {
    const { machine, blocks } = this;
    const { arena } = machine;
    const most = (measure: (block: Block) => number): number =>
      blocks.reduce((size, block) => Math.max(size, measure(block)), 0);
    machine.scratches.provide({
      coupling: 8 * most((block) => block.stride * block.reach),
      dense: 8 * most((block) => block.stride),
    });
    const tables = new Map<number, number>();
    for (const [s, { model, stride }] of blocks.entries())
      if (model !== s && stride > 0 && stride <= WIDEST_TABLE && !tables.has(model))
        tables.set(model, this.tabulate(model));
    const records = blocks.map(({ functions, rows, basis, stride, reach, coupling, galerkin, partial, model }, s) => ({
      repeats: Number(model !== s),
      functions: functions.byteOffset,
      rows,
      columns: functions.length,
      stride,
      reach,
      starts: basis.starts.byteOffset,
      places: basis.columns.byteOffset,
      weights: basis.values.byteOffset,
      table: tables.get(model) ?? 0,
      coupling: this.coupling.byteOffset + machine.realBytes * coupling,
      couplingScales: this.couplingScales.byteOffset + 8 * partial,
      remainders: this.remainders.byteOffset + 8 * partial * machine.system.fields.length,
      galerkin: this.galerkin.byteOffset + 8 * galerkin,
      partial: this.partials.byteOffset + 8 * partial,
    }));
    machine.engine.configure({ coarse: arena.records(records) });
  }

  /** A model's block now holds the projection of a matrix with no zero in its pattern, which shows its own. */
  private entriesOf({ rows, functions, stride, galerkin }: Block): Pattern {
    const [starts, columns] = [new Int32Array(rows + 1), new Int32Array(rows * functions.length)];
    for (let row = 0, used = 0; row < rows; row++) {
      for (let column = 0; column < functions.length; column++)
        if (this.galerkin[galerkin + column * stride + row] !== 0) columns[used++] = column;
      starts[row + 1] = used;
    }
    return { starts, columns };
  }

  private findPattern(): { matrix: SparseMatrix; sources: Int32Array; targets: Int32Array } {
    const { blocks } = this;
    const width = this.operand.length;
    const entries: Pattern[] = [];
    const firsts = new Int32Array(width + 1);
    for (const [s, block] of blocks.entries()) {
      entries.push(block.model === s ? this.entriesOf(block) : entries[block.model]);
      for (let row = 0, { starts } = entries[s]; row < block.rows; row++)
        firsts[block.functions[row] + 1] += starts[row + 1] - starts[row];
    }
    const next = accumulate(firsts).slice();
    const [sources, targets, columns] = [0, 1, 2].map(() => new Int32Array(firsts[width]));
    for (const [s, block] of blocks.entries()) listEntries(block, entries[s], next, sources, targets);
    const [starts, placeOf] = [new Int32Array(width + 1), new Int32Array(width).fill(-1)];
    for (let row = 0, used = 0; row < width; row++) {
      for (let k = firsts[row]; k < firsts[row + 1]; k++) {
        if (placeOf[targets[k]] < starts[row]) {
          placeOf[targets[k]] = used;
          columns[used++] = targets[k];
        }
        targets[k] = placeOf[targets[k]];
      }
      starts[row + 1] = used;
    }
    return {
      matrix: { width, starts, columns: columns.slice(0, starts[width]), values: new Float64Array(0) },
      sources,
      targets,
    };
  }

  jacobian(): SparseMatrix {
    const { sources, targets, galerkin } = this;
    const values = new Float64Array(this.matrix.columns.length);
    for (let k = 0; k < sources.length; k++) values[targets[k]] += galerkin[sources[k]];
    return { ...this.matrix, values };
  }

  /** out = base + P0 z. The engine writes the owned rows, and the few that other processes own are written here. */
  prolong(task: Task, z: Float64Array, base: Float64Array | undefined, out: Float32Array | Float64Array): void {
    const { machine, operand } = this;
    operand.set(z);
    machine.engine.run(task, machine.shares.subdomains, [operand.byteOffset, base?.byteOffset ?? 0, out.byteOffset]);
    if (machine.foreign.length === 0) return;
    const { starts, columns, values } = this.space.prolongation;
    for (const row of machine.foreign) {
      let sum = 0;
      for (let p = starts[row]; p < starts[row + 1]; p++) sum += z[columns[p]] * values[p];
      out[row] = (base?.[row] ?? 0) + sum;
    }
  }

  /** Runs a restriction or a coarse product of the fine vector at `address`, and sums the subdomains' parts. */
  gather(task: Task, address: number): Float64Array {
    const { partials, partialRows, machine } = this;
    machine.engine.run(task, machine.shares.subdomains, [address]);
    const sums = new Float64Array(this.operand.length);
    for (let k = 0; k < partials.length; k++) if (partialRows[k] >= 0) sums[partialRows[k]] += partials[k];
    return sums;
  }
}

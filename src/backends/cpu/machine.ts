import type { Decomposition } from "../../decomposition/decomposition.js";
import { packLists } from "../../formula/program.js";
import type { System } from "../../problem/system.js";
import type { Scaling } from "../backend.js";
import type { Platform } from "../platform.js";
import { Arena } from "./arena.js";
import { type Batches, layOutBatches } from "./batches.js";
import { Engine } from "./engine.js";
import { IndexLayout } from "./index-layout.js";
import { kernelModule } from "./kernel-module.js";
import type { Shape } from "./shapes.js";
import { indexBytes, SubdomainRecords } from "./subdomain-records.js";

/** About this many unknowns make one share of a job. */
const SHARE = 4096;
/** Per unknown, about the least that a solve goes on to allocate: bytes of states, and Krylov vectors. */
const [STATE_BYTES, VECTORS] = [80, 12];
const SCRATCH_WORDS = 6;
/** The state of a lane's iteration: two flags and two float64. */
const LANE_STATE = { active: 0, assembled: 0, norm: 0, normHigh: 0, fall: 0, fallHigh: 0 };

/** One System in the engine's memory, ready for jobs. The host, the subdomains and the vectors all work through it. */
export class Machine {
  readonly arena: Arena = new Arena();
  readonly engine: Engine = new Engine(this.arena);
  readonly unknowns: number;
  readonly lanes: number;
  /** The Scratch record of each thread. */
  readonly scratches: readonly Int32Array[];
  records!: SubdomainRecords;
  /** Shares in a job over the subdomains, over their batches, and over the unknowns. */
  shares!: { readonly subdomains: number; readonly batches: number; readonly spans: number };
  /** Where the factors lie, and whether they are those of the last local solve. */
  factors!: { readonly address: number; readonly bytes: number; valid: boolean };
  /** Per field, as in Scaling. */
  readonly fieldScales: Float64Array;
  private readonly slopes: Float64Array;
  private readonly stepLimits: Float64Array;
  private readonly uniforms: readonly Float64Array[];
  private batches!: Batches;
  /** Unknowns that no subdomain here owns. */
  readonly foreign: number[] = [];

  constructor(
    readonly system: System,
    readonly parts: Decomposition,
    readonly realBytes: number,
    threads: number,
  ) {
    const fields = system.fields.length;
    this.unknowns = system.layout.size;
    this.lanes = 16 / realBytes;
    this.fieldScales = this.arena.array(Float64Array, fields).fill(1);
    this.slopes = this.arena.array(Float64Array, fields);
    this.stepLimits = this.arena.array(Float64Array, fields);
    this.uniforms = system.sets.map((set) => this.arena.array(Float64Array, set.uniforms.length));
    this.scratches = Array.from({ length: threads }, () => this.arena.array(Int32Array, SCRATCH_WORDS));
    for (let node = parts.owner.indexOf(-1); node >= 0; node = parts.owner.indexOf(-1, node + 1))
      this.foreign.push(...system.layout.unknownsAt([node]));
  }

  /** The threads start first, so that they are up by the time that the subdomains are laid out. */
  async start(platform: Platform, standby: boolean): Promise<void> {
    const { system, parts, arena, engine, unknowns } = this;
    const index = indexBytes(system, parts);
    const addresses = system.sets.map(({ tables, linearization }, k) => ({
      uniforms: this.uniforms[k].byteOffset,
      basis: arena.copy(Float64Array, tables?.basis ?? []),
      seeds: arena.copy(Float64Array, tables?.seeds ?? []),
      lists: arena.copy(Float64Array, packLists(linearization).numbers),
    }));
    const kernels = kernelModule(system.sets, index, addresses);
    await engine.start(
      kernels,
      this.scratches.map((scratch) => scratch.byteOffset),
      platform,
    );
    const batches = layOutBatches(parts, system.layout, this.lanes, arena);
    this.batches = batches;
    this.factors = { address: batches.factors, bytes: batches.bytes, valid: false };
    const dataBytes = system.sets.reduce((bytes, set) => bytes + set.data.length * (set.data[0]?.byteLength ?? 0), 0);
    // Without a lattice no two subdomains share their indices.
    const indexed = system.lattice
      ? 0
      : system.sets.reduce((bytes, set) => bytes + set.nodes.length * (set.arity + 5) * index, 0);
    const expected = 1.25 * (dataBytes + indexed) + unknowns * (STATE_BYTES + VECTORS * this.realBytes);
    if (!standby) engine.touchAhead(arena.reserve(expected));
    this.records = new SubdomainRecords(system, parts, arena, { index, real: this.realBytes });
    const span = 2 * SHARE;
    const shares = Math.ceil(unknowns / SHARE);
    this.shares = {
      subdomains: Math.min(shares, parts.count),
      batches: Math.min(shares, Math.ceil(parts.count / this.lanes)),
      spans: Math.ceil(unknowns / span),
    };
    engine.configure({
      single: Number(this.realBytes === 4),
      subdomainCount: parts.count,
      subdomains: this.records.address,
      setCount: system.sets.length,
      sets: this.describeSets(index),
      fields: system.fields.length,
      fieldOf: arena.copy(Uint8Array, system.layout.fieldOf),
      unknownCount: unknowns,
      span,
      fixed: arena.copy(Uint8Array, system.fixed),
      scales: this.fieldScales.byteOffset,
      slopes: this.slopes.byteOffset,
      stepLimits: this.stepLimits.byteOffset,
      batches: batches.records,
    });
    this.layOutScratch(batches);
    this.refresh();
  }

  private describeSets(indexBytes: number): number {
    const { arena } = this;
    return arena.records(
      this.system.sets.map((set) => ({
        pointwise: Number(set.tables !== undefined),
        arity: set.arity,
        unknowns: set.slots.length,
        slots: arena.copy(
          Int32Array,
          set.slots.flatMap(({ corner, rank }) => [corner, rank]),
        ),
        indexBytes,
        indexStride: indexBytes * new IndexLayout(set).length,
        dataStride: 16 * set.data.length,
      })),
    );
  }

  /** From now on, local factors exchange rows. Each thread gets a window of the band to eliminate in. */
  allowPivoting(): void {
    const { bandwidth } = this.batches;
    this.batches.allowPivoting();
    for (const scratch of this.scratches) scratch[5] = this.arena.take(16 * (bandwidth + 1) * (3 * bandwidth + 1));
    this.factors.valid = false;
  }

  private most(measure: (shape: Shape) => number): number {
    return this.records.shapes.reduce((most, shape) => Math.max(most, measure(shape)), 0);
  }

  private layOutScratch({ size, bandwidth }: Batches): void {
    const { arena } = this;
    const dump = this.system.fields.length;
    const total = this.most((shape) => shape.total);
    const vector = (): number => arena.take(8 * (total + dump));
    const entries = this.most((shape) => shape.columns.length) + dump;
    const slots = Math.max(0, ...this.system.sets.map((set) => (set.tables ? set.slots.length : 0)));
    for (const scratch of this.scratches) {
      const element = arena.take(16 * slots * (slots + 2));
      const lanes = Array.from({ length: this.lanes }, () => ({
        state: vector(),
        start: vector(),
        correction: vector(),
        direction: vector(),
        residual: vector(),
        values: arena.take(8 * entries),
        element,
        padding: 0,
        ...LANE_STATE,
      }));
      scratch.set([
        arena.records(lanes),
        arena.take(16 * (2 * bandwidth + 2)),
        arena.take(16 * (size + 2 * bandwidth) + 256),
      ]);
    }
  }

  refresh(): void {
    for (const [k, set] of this.system.sets.entries()) this.uniforms[k].set(set.uniforms);
    this.records.copyData();
    this.factors.valid = false;
  }

  setScaling({ fields, slopes, stepLimits }: Scaling): void {
    if (fields.some((scale, field) => scale !== this.fieldScales[field])) this.factors.valid = false;
    this.fieldScales.set(fields);
    this.slopes.set(slopes);
    this.stepLimits.fill(0).set(stepLimits ?? []);
  }

  /** Zeros the rows that no job here writes. */
  clearForeign(values: Float32Array | Float64Array): void {
    for (const unknown of this.foreign) values[unknown] = 0;
  }
}

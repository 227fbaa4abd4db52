import type { Decomposition } from "../../decomposition/decomposition.js";
import { type System, unknownCount } from "../../problem/system.js";
import type { Scaling } from "../backend.js";
import type { Platform } from "../platform.js";
import { Arena } from "./arena.js";
import { type Batches, layOutBatches } from "./batches.js";
import { Engine } from "./engine.js";
import { kernelModule } from "./kernel-module.js";
import { indexBytes, Layout } from "./layout.js";
import type { Shape } from "./shapes.js";

/** About this many unknowns make one share of a job. */
const SHARE = 4096;
/** Per unknown, about the least that a solve goes on to allocate: bytes of states, and Krylov vectors. */
const [STATE_BYTES, VECTORS] = [80, 12];
const SCRATCH_WORDS = 5;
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
  layout!: Layout;
  /** Shares in a job over the subdomains, over their batches, and over the unknowns. */
  shares!: { readonly subdomains: number; readonly batches: number; readonly spans: number };
  /** Where the factors lie, and whether they are those of the last local solve. */
  factors!: { readonly address: number; readonly bytes: number; valid: boolean };
  fieldScales: Float64Array;
  private readonly uniforms: readonly Float64Array[];
  private scales!: Float64Array;
  private slopes!: Float64Array;
  /** Unknowns that no subdomain here owns. */
  readonly foreign: number[] = [];

  constructor(
    readonly system: System,
    readonly parts: Decomposition,
    readonly realBytes: number,
    threads: number,
  ) {
    const fields = system.fields.length;
    this.unknowns = unknownCount(system);
    this.lanes = 16 / realBytes;
    this.fieldScales = new Float64Array(fields).fill(1);
    this.uniforms = system.sets.map((set) => this.arena.array(Float64Array, set.uniforms.length));
    this.scratches = Array.from({ length: threads }, () => this.arena.array(Int32Array, SCRATCH_WORDS));
    for (let node = parts.owner.indexOf(-1); node >= 0; node = parts.owner.indexOf(-1, node + 1))
      for (let field = 0; field < fields; field++) this.foreign.push(node * fields + field);
  }

  /** The threads start first, so that they are up by the time that the subdomains are laid out. */
  async start(platform: Platform, standby: boolean): Promise<void> {
    const { system, parts, arena, engine, unknowns } = this;
    const fields = system.fields.length;
    const index = indexBytes(system, parts);
    const kernels = kernelModule(
      system,
      index,
      this.uniforms.map((uniforms) => uniforms.byteOffset),
    );
    await engine.start(
      kernels,
      this.scratches.map((scratch) => scratch.byteOffset),
      platform,
    );
    const batches = layOutBatches(parts, fields, this.lanes, arena);
    this.factors = { address: batches.factors, bytes: batches.bytes, valid: false };
    const dataBytes = system.sets.reduce((bytes, set) => bytes + set.data.length * (set.data[0]?.byteLength ?? 0), 0);
    // Without a lattice no two subdomains share their indices.
    const indexed = system.lattice
      ? 0
      : system.sets.reduce((bytes, set) => bytes + set.nodes.length * (set.arity + 5) * index, 0);
    const expected = 1.25 * (dataBytes + indexed) + unknowns * (STATE_BYTES + VECTORS * this.realBytes);
    if (!standby) engine.touchAhead(arena.reserve(expected));
    this.layout = new Layout(system, parts, arena, { index, real: this.realBytes });
    const span = 64 * fields * Math.ceil(SHARE / 32 / fields);
    const shares = Math.ceil(unknowns / SHARE);
    this.shares = {
      subdomains: Math.min(shares, parts.count),
      batches: Math.min(shares, Math.ceil(parts.count / this.lanes)),
      spans: Math.ceil(unknowns / span),
    };
    const longest = Math.max(
      span,
      this.most((shape) => shape.total),
    );
    [this.scales, this.slopes] = [arena.array(Float64Array, longest), arena.array(Float64Array, longest)];
    engine.configure({
      single: Number(this.realBytes === 4),
      subdomainCount: parts.count,
      subdomains: this.layout.address,
      setCount: system.sets.length,
      fields,
      unknownCount: unknowns,
      span,
      fixed: arena.copy(Uint8Array, system.fixed),
      scales: this.scales.byteOffset,
      slopes: this.slopes.byteOffset,
      batches: batches.records,
    });
    this.layOutScratch(batches);
    this.refresh();
  }

  private most(measure: (shape: Shape) => number): number {
    return this.layout.shapes.reduce((most, shape) => Math.max(most, measure(shape)), 0);
  }

  private layOutScratch({ size, bandwidth }: Batches): void {
    const { arena } = this;
    const dump = this.system.fields.length;
    const total = this.most((shape) => shape.total);
    const vector = (): number => arena.take(8 * (total + dump));
    const entries = this.most((shape) => shape.columns.length) + dump;
    for (const scratch of this.scratches) {
      const lanes = Array.from({ length: this.lanes }, () => ({
        state: vector(),
        start: vector(),
        correction: vector(),
        direction: vector(),
        residual: vector(),
        values: arena.take(8 * entries),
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
    this.layout.copyData();
    this.factors.valid = false;
  }

  setScaling({ fields, slopes }: Scaling): void {
    if (fields.some((scale, field) => scale !== this.fieldScales[field])) this.factors.valid = false;
    this.fieldScales = fields;
    for (let i = 0; i < this.scales.length; i++) {
      this.scales[i] = fields[i % fields.length];
      this.slopes[i] = slopes[i % fields.length];
    }
  }

  /** Zeros the rows that no job here writes. */
  clearForeign(values: Float32Array | Float64Array): void {
    for (const unknown of this.foreign) values[unknown] = 0;
  }
}

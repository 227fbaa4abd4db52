import type { Decomposition } from "../../decomposition/decomposition.js";
import { packLists } from "../../formula/program.js";
import { BASIS_NUMBERS } from "../../linalg/gmres.js";
import { elementCount } from "../../problem/elements.js";
import type { System } from "../../problem/system.js";
import type { Scaling } from "../backend.js";
import type { Platform } from "../platform.js";
import { Arena } from "./arena.js";
import { placeCoordinates } from "./coordinates.js";
import { Engine } from "./engine.js";
import { FactorStore } from "./factor-store.js";
import { IndexLayout } from "./index-layout.js";
import { kernelModule } from "./kernel-module.js";
import { Scratches } from "./scratches.js";
import { indexBytes, SubdomainRecords } from "./subdomain-records.js";

/** About this many unknowns make one share of a job. */
const SHARE = 4096;
/** Per unknown, about the least that a solve goes on to allocate: bytes of states, Krylov vectors, and factors. */
const [STATE_BYTES, VECTORS, FACTORS] = [80, 12, 16];
/** The most bytes per unknown that the factors must leave room for, besides a long Krylov basis. */
const LATER_BYTES = 320;

export interface MachineOptions {
  readonly realBytes: number;
  readonly threads: number;
  readonly platform: Platform;
  /** The most bytes of factors in the engine's own memory. By default, what the rest of a solve leaves. */
  readonly factorRoom?: number;
}

/** One System in the engine's memory, ready for jobs. The host, the subdomains and the vectors all work through it. */
export class Machine {
  readonly arena: Arena = new Arena();
  readonly engine: Engine;
  readonly scratches: Scratches;
  readonly unknowns: number;
  readonly realBytes: number;
  records!: SubdomainRecords;
  factors!: FactorStore;
  /** Shares in a job over the subdomains, and over the unknowns. */
  shares!: { readonly subdomains: number; readonly spans: number };
  /** Per field, as in Scaling. */
  readonly fieldScales: Float64Array;
  private readonly slopes: Float64Array;
  private readonly stepLimits: Float64Array;
  private readonly uniforms: readonly Float64Array[];
  /** The room in each scratch for factors from a shelf. */
  private fetched = 0;
  /** Unknowns that no subdomain here owns. */
  readonly foreign: number[] = [];

  constructor(
    readonly system: System,
    readonly parts: Decomposition,
    private readonly options: MachineOptions,
  ) {
    const fields = system.fields.length;
    this.unknowns = system.layout.size;
    this.realBytes = options.realBytes;
    this.scratches = new Scratches(this.arena, options.threads);
    this.engine = new Engine(this.arena, this.scratches.addresses, options.platform);
    this.fieldScales = this.arena.array(Float64Array, fields).fill(1);
    this.slopes = this.arena.array(Float64Array, fields);
    this.stepLimits = this.arena.array(Float64Array, fields);
    this.uniforms = system.sets.map((set) => this.arena.array(Float64Array, set.uniforms.length));
    for (let node = parts.owner.indexOf(-1); node >= 0; node = parts.owner.indexOf(-1, node + 1))
      this.foreign.push(...system.layout.unknownsAt([node]));
  }

  /** The threads start first, so that they are up by the time that the subdomains are laid out. */
  async start(standby: boolean): Promise<void> {
    const { system, parts, arena, engine, unknowns, realBytes } = this;
    const index = indexBytes(system, parts);
    const addresses = system.sets.map(({ tables, linearization }, k) => ({
      uniforms: this.uniforms[k].byteOffset,
      basis: arena.copy(Float64Array, tables?.basis ?? []),
      seeds: arena.copy(Float64Array, tables?.seeds ?? []),
      lists: arena.copy(Float64Array, packLists(linearization).numbers),
    }));
    await engine.start(kernelModule(system.sets, index, addresses));
    const dataBytes = system.sets.reduce((bytes, set) => bytes + set.data.length * (set.data[0]?.byteLength ?? 0), 0);
    // Without a lattice no two subdomains share their indices.
    const indexed = system.lattice
      ? 0
      : system.sets.reduce((bytes, set) => bytes + elementCount(set) * set.arity * (set.arity + 5) * index, 0);
    const later = unknowns * (STATE_BYTES + VECTORS * realBytes);
    const touchAhead = (bytes: number): void => {
      if (!standby) engine.touchAhead(arena.reserve(Math.min(bytes, arena.left / 2)));
    };
    touchAhead(1.25 * (dataBytes + indexed) + unknowns * FACTORS * realBytes + later);
    const span = 2 * SHARE;
    const shares = Math.ceil(unknowns / SHARE);
    this.shares = {
      subdomains: Math.min(shares, parts.count),
      spans: Math.ceil(unknowns / span),
    };
    engine.configure({
      single: Number(this.realBytes === 4),
      wide: Number(index === 4),
      subdomainCount: parts.count,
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
      ...placeCoordinates(system, arena),
    });
    this.records = new SubdomainRecords(this, index);
    const kept = Math.min(0.75 * arena.left, unknowns * LATER_BYTES + BASIS_NUMBERS * realBytes);
    const shapeOf = this.records.placed.map(({ shape }) => shape);
    this.factors = new FactorStore(shapeOf, arena, this.options.factorRoom ?? arena.left - kept);
    await this.reachShelves();
    touchAhead(later);
    engine.configure({ subdomains: this.records.address, factors: this.factors.records });
    this.scratches.fit(this.records.shapes, system, realBytes);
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
        indexStride: indexBytes * new IndexLayout(set).length,
        dataStride: 16 * set.data.length,
      })),
    );
  }

  /** To be called when factors have been given room. */
  async reachShelves(): Promise<void> {
    const { mostShelved, shelves } = this.factors;
    if (mostShelved > this.fetched) this.scratches.provide({ fetched: mostShelved });
    this.fetched = mostShelved;
    await this.engine.useShelves(shelves);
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

import type { Backend, BackendName, BackendOptions } from "../backends/backend.js";
import { concatenate } from "../backends/distributed/communicator.js";
import { Excerpt } from "../backends/distributed/excerpt.js";
import { Halo } from "../backends/distributed/halo.js";
import { distribute } from "../backends/distributed/index.js";
import type { Lockstep } from "../backends/distributed/lockstep.js";
import { findTerritory, type Territory } from "../backends/distributed/territory.js";
import { type Candidate, createBackend } from "../backends/select.js";
import { InputError } from "../common/errors.js";
import { range } from "../common/numbers.js";
import type { CoarseSpace } from "../decomposition/coarse-space.js";
import type { Decomposition } from "../decomposition/decomposition.js";
import { decompose } from "../decomposition/overlap.js";
import type { Partition } from "../decomposition/partition.js";
import { type SparseMatrix, selectRows } from "../linalg/sparse.js";
import type { SystemBuilder } from "../problem/builder.js";
import { type System, unknownPattern } from "../problem/system.js";
import type { PrintedLevel } from "../solver/coarse/level.js";
import type { Share } from "./share.js";

/** One rank's share: a compact set of the subdomains, on the nodes that they solve for or touch. */
export class RankShare implements Share {
  readonly ranks: number;
  readonly parts: Decomposition;
  readonly ghosts: Int32Array;
  private readonly territory: Territory;
  private readonly excerpt: Excerpt;
  private readonly halo: Halo;
  private readonly fields: number;

  constructor(
    private readonly whole: System,
    split: Partition,
    overlap: number,
    private readonly team: Lockstep,
  ) {
    const { rank, size } = team;
    if (split.count < size)
      throw new InputError(`subdomains: ${split.count} cannot be shared among ${size} ranks. Give at least one each.`);
    this.ranks = size;
    this.fields = whole.fields.length;
    this.territory = findTerritory(whole, split, overlap, rank, size);
    this.excerpt = new Excerpt(whole, this.territory);
    const { rankOf, nodes } = this.territory;
    let count = 0;
    const numbers = rankOf.map((holder) => (holder === rank ? count++ : -1));
    const owner = new Int32Array(nodes.length);
    const wanted = Array.from({ length: size }, (): number[] => []);
    for (let k = 0; k < nodes.length; k++) {
      owner[k] = numbers[split.owner[nodes[k]]];
      if (owner[k] < 0) wanted[rankOf[split.owner[nodes[k]]]].push(nodes[k]);
    }
    this.halo = new Halo(team, wanted, this.excerpt);
    this.ghosts = this.halo.ghosts;
    this.parts = decompose(this.excerpt.frame, owner, count, overlap, split.blocks);
  }

  together<T>(work: () => T | Promise<T>): Promise<T> {
    return this.team.together(work);
  }

  agree(candidates: Candidate[]): Candidate[] {
    const lists = concatenate(this.team, new TextEncoder().encode(candidates.map(({ name }) => `${name} `).join("")));
    const votes = new TextDecoder().decode(Uint8Array.from(lists)).split(" ");
    const common = candidates.filter(({ name }) => votes.filter((vote) => vote === name).length === this.ranks);
    if (common.length === 0) throw new InputError("the ranks were given different back ends.");
    return common[0] === candidates[0]
      ? common
      : common.with(0, { ...common[0], why: `not every rank has ${candidates[0].name}` });
  }

  /** The flows through the boundary need the elements at fixed nodes too. */
  confine(builder: SystemBuilder): void {
    const { fixed, nodeCount } = this.whole;
    const { nodes } = this.territory;
    const needed = new Uint8Array(nodeCount);
    for (let k = 0; k < nodes.length; k++) needed[nodes[k]] = 1;
    for (let i = fixed.indexOf(1); i >= 0; i = fixed.indexOf(1, i + 1)) needed[Math.floor(i / this.fields)] = 1;
    builder.confine(needed);
  }

  async open(name: BackendName, whole: System, options: BackendOptions): Promise<Backend> {
    const { system, refresh } = this.excerpt.of(whole);
    const own = await createBackend(name, system, this.parts, {
      ...options,
      wholeSize: whole.layout.size,
      fillGhosts: (values) => this.halo.fill(values),
    });
    const backend = distribute(own, this.team, this.halo);
    return {
      ...backend,
      refresh(): void {
        refresh();
        backend.refresh();
      },
    };
  }

  take(whole: Float64Array, out: Float64Array): Float64Array {
    return this.excerpt.take(whole, out);
  }

  private inWhole(unknown: number): number {
    const { fields } = this;
    return this.territory.nodes[Math.floor(unknown / fields)] * fields + (unknown % fields);
  }

  private owns(unknown: number): boolean {
    return this.parts.owner[Math.floor(unknown / this.fields)] >= 0;
  }

  /** The number here of an unknown of the whole, or -1 if another rank owns it. */
  private ownedPlace(unknown: number): number {
    const { fields } = this;
    const place = (this.excerpt.places[Math.floor(unknown / fields)] - 1) * fields + (unknown % fields);
    return place >= 0 && this.owns(place) ? place : -1;
  }

  join(own: Float64Array, out?: Float64Array): Float64Array {
    const { fields, territory, parts } = this;
    const whole = out?.fill(0) ?? new Float64Array(this.whole.layout.size);
    for (let field = 0; field < fields; field++)
      for (let k = 0; k < parts.owner.length; k++)
        if (parts.owner[k] >= 0) whole[territory.nodes[k] * fields + field] = own[k * fields + field];
    return this.team.sum(whole);
  }

  pick(own: Float64Array, unknowns: Int32Array): Float64Array {
    const places = unknowns.map((unknown) => this.ownedPlace(unknown));
    return this.team.sum(new Float64Array(places).map((place) => (place < 0 ? 0 : own[place])));
  }

  /** An owned row is complete, and its entries are in the whole's order. */
  joinJacobian(own: SparseMatrix): SparseMatrix {
    const pattern = unknownPattern(this.whole);
    const values = new Float64Array(pattern.columns.length);
    for (let row = 0; row < own.width; row++)
      if (this.owns(row))
        values.set(own.values.subarray(own.starts[row], own.starts[row + 1]), pattern.starts[this.inWhole(row)]);
    return { ...pattern, width: this.whole.layout.size, values: this.team.sum(values) };
  }

  firstOf(unknown: number | undefined): number {
    const negated = unknown === undefined ? Number.NEGATIVE_INFINITY : -this.inWhole(unknown);
    return 0 - this.team.max(Float64Array.of(negated))[0];
  }

  largestSum(counts: Int32Array): number {
    const sums = new Float64Array(counts.length * this.fields).map((_, i) => counts[Math.floor(i / this.fields)]);
    this.halo.add(sums);
    return this.team.max(Float64Array.of(sums.reduce((most, sum) => Math.max(most, sum))))[0];
  }

  prolongation(space: CoarseSpace): SparseMatrix<Float32Array> {
    const { window } = this.territory;
    const { fixed } = this.excerpt.frame;
    if (window && space.prolongationOn) return space.prolongationOn(window, fixed);
    return selectRows(
      space.prolongation,
      range(fixed.length).map((unknown) => this.inWhole(unknown)),
    );
  }

  /** R0 keeps the columns that this rank owns, so that the ranks' samples add up. */
  printed(level: PrintedLevel): PrintedLevel {
    const { sampling } = level;
    const places = sampling.columns.map((unknown) => this.ownedPlace(unknown));
    return {
      ...level,
      sampling: {
        width: this.excerpt.frame.fixed.length,
        starts: sampling.starts,
        columns: places.map((place) => Math.max(place, 0)),
        values: sampling.values.map((value, k) => (places[k] < 0 ? 0 : value)),
      },
      writeLift: (out) => {
        const lift = new Float64Array(this.whole.layout.size);
        level.writeLift(lift);
        this.take(lift, out);
      },
    };
  }
}

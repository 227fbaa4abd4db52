import { InputError } from "../../common/errors.js";
import { largest } from "../../common/numbers.js";
import type { Decomposition } from "../../decomposition/decomposition.js";
import { decompose } from "../../decomposition/overlap.js";
import type { Partition } from "../../decomposition/partition.js";
import type { SystemBuilder } from "../../problem/builder.js";
import type { Formulation, System } from "../../problem/system.js";
import type { Backend, BackendName, BackendOptions } from "../backend.js";
import { concatenate } from "../communicator.js";
import { residentBackend } from "../resident/index.js";
import { type Candidate, createBackend } from "../select.js";
import { countListings, type Share } from "../share.js";
import { Excerpt } from "./excerpt.js";
import { Halo } from "./halo.js";
import { distribute } from "./index.js";
import type { Lockstep } from "./lockstep.js";
import { RankSlice } from "./rank-slice.js";
import { findTerritory } from "./territory.js";

/** One rank's share: a compact set of the subdomains, on the nodes that they solve for or touch. */
export class RankShare implements Share {
  readonly ranks: number;
  readonly parts: Decomposition;
  private readonly nodes: Int32Array;
  private readonly excerpt: Excerpt;
  private readonly halo: Halo;

  constructor(
    private readonly whole: System,
    split: Partition,
    overlap: number,
    private readonly communicator: Lockstep,
  ) {
    const { rank, size } = communicator;
    if (split.count < size)
      throw new InputError(`subdomains: ${split.count} cannot be shared among ${size} ranks. Give at least one each.`);
    const territory = findTerritory(whole, split, overlap, rank, size);
    const { rankOf, nodes } = territory;
    this.ranks = size;
    this.nodes = nodes;
    this.excerpt = new Excerpt(whole, territory);
    let count = 0;
    const numbers = rankOf.map((holder) => (holder === rank ? count++ : -1));
    const owner = new Int32Array(nodes.length);
    const wanted = Array.from({ length: size }, (): number[] => []);
    for (let k = 0; k < nodes.length; k++) {
      owner[k] = numbers[split.owner[nodes[k]]];
      if (owner[k] < 0) wanted[rankOf[split.owner[nodes[k]]]].push(nodes[k]);
    }
    this.halo = new Halo(communicator, wanted, this.excerpt);
    this.parts = decompose(this.excerpt.frame, owner, count, overlap, split.blocks);
  }

  together<T>(work: () => T | Promise<T>): Promise<T> {
    return this.communicator.together(work);
  }

  agree(candidates: Candidate[]): Candidate[] {
    const own = new TextEncoder().encode(candidates.map(({ name }) => `${name} `).join(""));
    const votes = new TextDecoder().decode(Uint8Array.from(concatenate(this.communicator, own))).split(" ");
    const common = candidates.filter(({ name }) => votes.filter((vote) => vote === name).length === this.ranks);
    if (common.length === 0) throw new InputError("the ranks were given different back ends.");
    return common[0] === candidates[0]
      ? common
      : common.with(0, { ...common[0], why: `not every rank has ${candidates[0].name}` });
  }

  onAny(holds: boolean): boolean {
    return this.communicator.max(Float64Array.of(Number(holds)))[0] > 0;
  }

  /** The flows through the boundary need the elements at fixed nodes too. */
  confine(builder: SystemBuilder): void {
    const needed = this.whole.layout.nodesWith(this.whole.fixed);
    for (const node of this.nodes) needed[node] = 1;
    builder.confine(needed);
  }

  async open(name: BackendName, formulation: Formulation, options: BackendOptions): Promise<Backend> {
    const { whole, excerpt, halo, communicator } = this;
    const { system, refresh } = excerpt.of(formulation.system);
    const own = await createBackend(name, system, this.parts, {
      ...options,
      wholeSize: whole.layout.size,
      fillGhosts: (values) => halo.fill(values),
    });
    const joined = distribute(own, communicator, halo);
    const refreshBoth = (): void => {
      refresh();
      joined.refresh();
    };
    const slice = new RankSlice(whole, excerpt, halo, communicator);
    return residentBackend({ ...joined, refresh: refreshBoth }, formulation, slice);
  }

  mostOverlapping(): number {
    const { layout } = this.excerpt.frame;
    const counts = countListings(this.parts);
    const sums = new Float64Array(layout.size).map((_, unknown) => counts[layout.nodeOf(unknown)]);
    this.halo.add(sums);
    return this.communicator.max(Float64Array.of(largest(sums)))[0];
  }
}

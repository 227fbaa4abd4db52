import { InputError } from "../../common/errors.js";
import { largest } from "../../common/numbers.js";
import type { Decomposition } from "../../decomposition/decomposition.js";
import { decompose } from "../../decomposition/overlap.js";
import type { Partition } from "../../decomposition/partition.js";
import { NodeSet } from "../../problem/node-set.js";
import type { Portion } from "../../problem/portion.js";
import { addToRuns, forEachRun, type Runs } from "../../problem/runs.js";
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
import { rankPortion } from "./rank-portion.js";
import { RankSlice } from "./rank-slice.js";
import { findTerritory, type Territory } from "./territory.js";

/**
 * Numbers a rank's own subdomains from 0, in the territory's `owner`, and all others -1. Finds the nodes that it owns,
 * and those that it wants from each other rank.
 */
function claim(
  { rankOf, nodes, owner }: Territory,
  rank: number,
  size: number,
): { count: number; owned: Runs; wanted: number[][] } {
  let [count, place] = [0, 0];
  const numbers = rankOf.map((holder) => (holder === rank ? count++ : -1));
  const owned: number[] = [];
  const wanted = Array.from({ length: size }, (): number[] => []);
  forEachRun(nodes, (from, to) => {
    let start = from;
    for (let node = from, k = place; node < to; node++, k++) {
      const subdomain = owner[k];
      owner[k] = numbers[subdomain];
      if (owner[k] >= 0) continue;
      wanted[rankOf[subdomain]].push(node);
      addToRuns(owned, start, node);
      start = node + 1;
    }
    addToRuns(owned, start, to);
    place += to - from;
  });
  return { count, owned, wanted };
}

/** One rank's share: a compact set of the subdomains, on the nodes that they solve for or touch. */
export class RankShare implements Share {
  readonly ranks: number;
  readonly parts: Decomposition;
  readonly portion: Portion;
  private readonly slice: RankSlice;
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
    const { count, owned, wanted } = claim(territory, rank, size);
    this.ranks = size;
    this.excerpt = new Excerpt(whole, territory);
    this.halo = new Halo(communicator, wanted, this.excerpt);
    this.slice = new RankSlice(whole, this.excerpt, this.halo, communicator);
    this.portion = rankPortion(communicator, new NodeSet(whole.nodeCount, owned), this.excerpt.held);
    this.parts = decompose(this.excerpt.frame, territory.owner, count, overlap, split.blocks);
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

  complete(held: Float64Array): Float64Array {
    const own = new Float64Array(this.slice.layout.size);
    this.slice.take(held, own);
    return this.slice.join(own);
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
    return residentBackend({ ...joined, refresh: refreshBoth }, formulation, this.slice);
  }

  mostOverlapping(): number {
    const { layout } = this.excerpt.frame;
    const counts = countListings(this.parts);
    const sums = new Float64Array(layout.size).map((_, unknown) => counts[layout.nodeOf(unknown)]);
    this.halo.add(sums);
    return this.communicator.max(Float64Array.of(largest(sums)))[0];
  }
}

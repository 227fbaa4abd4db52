import { productOf } from "../common/numbers.js";
import type { CoarseSpace } from "../decomposition/coarse-space.js";
import type { Decomposition } from "../decomposition/decomposition.js";
import { decompose } from "../decomposition/overlap.js";
import { partition } from "../decomposition/partition.js";
import { defaultOverlap, defaultSubdomains } from "../decomposition/sizes.js";
import type { SolverSettings } from "../problem/problem.js";
import { readCounts } from "../problem/schema.js";
import type { System } from "../problem/system.js";
import type { PrintedLevel } from "../solver/coarse/level.js";
import { everything, type Share, type Sharing } from "./share.js";

/** How a System is split. It is made once, and serves every back end, time step and recovery of a run. */
export interface Plan {
  /** This process's subdomains, of `subdomains` in all. */
  readonly parts: Decomposition;
  readonly subdomains: number;
  readonly share: Share;
  readonly blocks?: readonly number[];
  readonly overlap: number;
  /** Set at the first two-level solve, as it may need the operator. */
  coarse?: CoarseSpace & { readonly kind: string };
  /** Present where `coarse` is the paper's own. */
  printed?: PrintedLevel;
  /** The step length of a fixed-point method, unless the user gave one. */
  readonly relaxation: number;
}

function usualRelaxation(share: Share, { method, strategy, levels }: SolverSettings): number {
  if (strategy === "paper") return 1;
  // The coarse level overcorrects the jumps that RAS leaves at the interfaces, so a full step can swing to and fro.
  if (method !== "as") return levels === 1 ? 1 : 0.8;
  // AS converges if its step is at most one over the number of corrections that meet at a node.
  const { nodes, owner } = share.parts;
  const meeting = new Int32Array(owner.length);
  for (const node of nodes) meeting[node]++;
  return 1 / (share.largestSum(meeting) + (levels === 1 ? 0 : 1));
}

/** The default, unless that would leave a rank idle. */
function enoughSubdomains(system: System, ranks: number): number | number[] {
  const usual = defaultSubdomains(system);
  return productOf([usual].flat()) < ranks ? ranks : usual;
}

export function makePlan(system: System, settings: SolverSettings, sharing?: Sharing): Plan {
  const counts = settings.subdomains === undefined ? undefined : readCounts(settings.subdomains);
  const asked = counts?.length === 1 ? counts[0] : counts;
  const split = partition(system, asked ?? enoughSubdomains(system, sharing?.ranks ?? 1));
  const { owner, count, blocks } = split;
  const overlap = settings.overlap ?? defaultOverlap(system);
  const share = sharing?.take(system, split, overlap) ?? everything(decompose(system, owner, count, overlap, blocks));
  return {
    parts: share.parts,
    subdomains: count,
    share,
    blocks,
    overlap,
    relaxation: usualRelaxation(share, settings),
  };
}

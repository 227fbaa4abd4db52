import { everything, type Share, type Sharing } from "../../backends/share.js";
import { productOf } from "../../common/numbers.js";
import type { CoarseSpace } from "../../decomposition/coarse-space.js";
import { decompose } from "../../decomposition/overlap.js";
import { partition } from "../../decomposition/partition.js";
import { defaultOverlap, defaultSubdomains, enlargedSubdomains } from "../../decomposition/sizes.js";
import type { SolverSettings } from "../../problem/problem.js";
import { readCounts } from "../../problem/schema.js";
import type { System } from "../../problem/system.js";
import type { PaperLevel } from "../../solver/coarse/level.js";

/** How a System is split. It serves every back end, time step and recovery of a run. */
export interface Plan {
  readonly subdomains: number;
  readonly share: Share;
  readonly blocks?: readonly number[];
  readonly overlap: number;
  /** Set at the first two-level solve, as it may need the operator. */
  coarse?: CoarseSpace & { readonly kind: string };
  /** Present where `coarse` is the paper's own. */
  paper?: PaperLevel;
  /** The step length of a fixed-point method, unless the user gave one. */
  readonly relaxation: number;
}

function usualRelaxation(share: Share, { method, strategy, levels }: SolverSettings): number {
  if (strategy === "paper") return 1;
  // The coarse level overcorrects the jumps that RAS leaves at the interfaces, so a full step can swing to and fro.
  if (method !== "as") return levels === 1 ? 1 : 0.8;
  // AS converges if its step is at most one over the number of corrections that meet at a node.
  return 1 / (share.mostOverlapping() + (levels === 1 ? 0 : 1));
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
  const { count, blocks } = split;
  const overlap = settings.overlap ?? defaultOverlap(system);
  const share =
    sharing?.shareOf(system, split, overlap) ?? everything(decompose(system, split.owner, count, overlap, blocks));
  return {
    subdomains: count,
    share,
    blocks,
    overlap,
    relaxation: usualRelaxation(share, settings),
  };
}

/** Whether `enlarge` may be called. Ranks have computed the data of their own subdomains only, so theirs stay. */
export function canEnlarge({ share }: Plan, system: System, { subdomains, overlap }: SolverSettings): boolean {
  return share.ranks === 1 && subdomains === undefined && overlap === undefined && Boolean(enlargedSubdomains(system));
}

/** The plan with larger subdomains, and the same coarse space. */
export function enlarge({ coarse }: Plan, system: System, settings: SolverSettings): Plan {
  return { ...makePlan(system, { ...settings, ...enlargedSubdomains(system) }), coarse };
}

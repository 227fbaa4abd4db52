import { within } from "../common/errors.js";
import type { CoarseSpace } from "../decomposition/coarse-space.js";
import type { Decomposition } from "../decomposition/decomposition.js";
import { decompose } from "../decomposition/overlap.js";
import { partition } from "../decomposition/partition.js";
import { defaultOverlap, defaultSubdomains } from "../decomposition/sizes.js";
import type { SolverSettings } from "../problem/problem.js";
import { readCounts } from "../problem/schema.js";
import type { System } from "../problem/system.js";

/** How a System is split. It is made once, and serves every back end, time step and recovery of a run. */
export interface Plan {
  readonly parts: Decomposition;
  readonly blocks?: readonly number[];
  readonly overlap: number;
  /** Set at the first two-level solve, as it may need the operator. */
  coarse?: CoarseSpace & { readonly kind: string };
}

export function makePlan(system: System, settings: SolverSettings): Plan {
  const counts = settings.subdomains === undefined ? undefined : readCounts(settings.subdomains);
  const asked = counts?.length === 1 ? counts[0] : counts;
  const { owner, count, blocks } = within("subdomains", () => partition(system, asked ?? defaultSubdomains(system)));
  const overlap = settings.overlap ?? defaultOverlap(system);
  return { parts: decompose(system, owner, count, overlap, blocks), blocks, overlap };
}

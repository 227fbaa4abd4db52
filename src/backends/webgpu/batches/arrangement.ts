import { BackendError } from "../../../common/errors.js";
import type { Decomposition } from "../../../decomposition/decomposition.js";
import type { System } from "../../../problem/system.js";
import type { Limits } from "../device/gpu.js";
import { STATUS_WORDS, sectionCount } from "../local/protocol.js";
import { roundUp } from "../wgsl.js";
import { placeBitsOf, placeWordsOf, STRETCH_WORDS } from "./element-tables.js";
import { type Plan, planWork } from "./plan.js";
import { findShapes, largest, type Shape } from "./shapes.js";
import { findWaves, type SetWaves } from "./waves.js";

export const SUBDOMAIN_WORDS = 13;

/** How a decomposition's subdomains and their elements are laid out for a device. */
export interface Arrangement {
  readonly system: System;
  readonly parts: Decomposition;
  readonly shapes: readonly Shape[];
  readonly manyLanes: boolean;
  /** That of the first solve. The waves are as wide as its teams. */
  readonly plan: Plan;
  readonly placeBits: number;
  readonly waves: readonly SetWaves[];
}

export function arrange(system: System, parts: Decomposition, limits: Limits, manyLanes: boolean): Arrangement {
  const shapes = findShapes(system, parts);
  // A constraint's rows have no diagonal.
  const pivoting = system.roles?.some(({ isMultiplier }) => isMultiplier) ?? false;
  const plan = planWork(shapes, system.fields.length, limits, { manyLanes, pivoting });
  const placeBits = placeBitsOf(largest(shapes, "width"));
  return { system, parts, shapes, manyLanes, plan, placeBits, waves: findWaves(system, parts, shapes, plan.lanes) };
}

/** A subdomain's words in the buffers of those names. Pivoting adds `pivotBand` to the band. */
export type Room = Record<"work" | "jacobian" | "slopes" | "band" | "pivotBand", number>;

export function roomOf({ rows, width, reach, unknowns, owned }: Shape, fields: number): Room {
  const diagonal = 4 * roundUp(rows, 4);
  return {
    work: sectionCount(fields) * roundUp(rows, 4) + 2 * unknowns,
    jacobian: rows * width,
    slopes: 2 * owned * width,
    band: diagonal * (2 * reach + 1),
    pivotBand: diagonal * reach,
  };
}

/** What subdomain s may add to each of a batch's buffers, as shares of `words`. */
function needsOf({ system, shapes, waves, placeBits }: Arrangement, s: number, words: number): number[] {
  const { work, slopes, band, pivotBand } = roomOf(shapes[s], system.fields.length);
  const ofSets = system.sets.map((set, k) => {
    const perElement = Math.max(set.arity + 1 + placeWordsOf(set, placeBits), 2 * set.data.length);
    return STRETCH_WORDS + perElement * waves[k].of[s].elements.length;
  });
  const needs = [work + SUBDOMAIN_WORDS + STATUS_WORDS, shapes[s].words.length, slopes, band, ...ofSets];
  if (Math.max(...needs) > words)
    throw new BackendError(
      `a subdomain of ${shapes[s].rows} unknowns needs a buffer of ${4 * Math.max(...needs)} bytes, ` +
        `over this adapter's limit of ${4 * words}: use more subdomains`,
    );
  return [...needs, Math.min(band + pivotBand, words)].map((need) => need / words);
}

/** Cuts the subdomains into runs whose buffers hold `words` at most, and returns where they start and end. */
export function cutIntoBatches(arrangement: Arrangement, words: number): number[] {
  const { shapes, waves } = arrangement;
  const known = new Map<Shape, { s: number; needs: number[] }>();
  const needs = shapes.map((shape, s) => {
    const like = known.get(shape);
    if (like && waves.every(({ of }) => of[s] === of[like.s])) return like.needs;
    const found = { s, needs: needsOf(arrangement, s, words) };
    known.set(shape, found);
    return found.needs;
  });
  const totals = needs[0].map((_, k) => needs.reduce((total, need) => total + need[k], 0));
  if (Math.max(...totals) <= 1) return [0, needs.length];
  // Even batches, so that the last does not leave most of the device idle.
  const even = Math.max(...totals) / Math.ceil(Math.max(...totals));
  const [cuts, used] = [[0], totals.map(() => 0)];
  needs.forEach((need, s) => {
    if (s > 0 && used.some((sum, k) => sum >= even || sum + need[k] > 1)) {
      cuts.push(s);
      used.fill(0);
    }
    for (let k = 0; k < need.length; k++) used[k] += need[k];
  });
  return [...cuts, needs.length];
}

import * as shaders from "../../../generated/shaders.js";
import type { Layout } from "../../../problem/layout.js";
import { crowdKernel, type TeamKernel, teamKernel } from "../batches/kernels.js";
import type { Plan } from "../batches/plan.js";
import type { Kernel } from "../device/gpu.js";
import type { Queue } from "../device/queue.js";
import { constants } from "../wgsl.js";
import { protocolSource } from "./protocol.js";

/** The kernels that change when the factors come to pivot. */
export interface BandKernels {
  readonly plan: Plan;
  readonly factor: TeamKernel;
  readonly solve: TeamKernel;
  readonly judge: TeamKernel;
}

export interface LocalKernels extends BandKernels {
  readonly begin: Kernel;
  readonly tally: Kernel;
  readonly glue: Kernel;
  /** One per element set. */
  readonly elements: readonly TeamKernel[];
}

function preludeOf({ fieldCount, unequal }: Layout): string {
  const sizes = constants({ fields: fieldCount, equal_nodes: Number(!unequal) });
  return [protocolSource(), sizes, shaders.sealed, shaders.float64, shaders.fields, shaders.localNewton].join("\n");
}

function inTeams(queue: Queue, layout: Layout, lanes: number, ...pieces: string[]): Promise<TeamKernel> {
  const status = lanes === 1 ? shaders.statusOfOne : shaders.statusOfMany;
  return teamKernel(queue, lanes, [preludeOf(layout), status, shaders.localTeam, ...pieces]);
}

export async function compileBandKernels(queue: Queue, layout: Layout, plan: Plan): Promise<BandKernels> {
  const { lanes, pivoting } = plan;
  const band = constants({ pivoting: Number(pivoting) }) + shaders.band + (pivoting ? shaders.pivots : "");
  const pieces = plan.wholeBlocks
    ? shaders.factorBlocks
    : constants({ window_reach: plan.windowReach }) + shaders.factorRows;
  const sweeps =
    lanes === 1 ? shaders.substituteRows : constants({ held_rows: plan.heldRows }) + shaders.substituteColumns;
  const [factor, solve, judge] = await Promise.all([
    inTeams(queue, layout, lanes, band, shaders.copyRows, pieces, pivoting ? shaders.factorPivoted : shaders.factor),
    inTeams(queue, layout, lanes, band, pivoting ? shaders.substitutePivoted : sweeps, shaders.solve),
    inTeams(queue, layout, lanes, shaders.judge),
  ]);
  return { plan, factor, solve, judge };
}

export function compileWidening(queue: Queue, layout: Layout): Promise<Kernel> {
  return crowdKernel(queue, [preludeOf(layout), shaders.twoFloat, shaders.widenSlopes]);
}

/** `elementSources` each define `addElement`. */
export async function compileLocalKernels(
  queue: Queue,
  layout: Layout,
  plan: Plan,
  elementSources: readonly string[],
): Promise<LocalKernels> {
  const inCrowd = (piece: string): Promise<Kernel> => crowdKernel(queue, [preludeOf(layout), piece]);
  const ofElements = (source: string): Promise<TeamKernel> =>
    inTeams(queue, layout, plan.lanes, shaders.functions, shaders.elementTable, shaders.element, source);
  const [band, [begin, tally, glue], elements] = await Promise.all([
    compileBandKernels(queue, layout, plan),
    Promise.all([shaders.flags + shaders.begin, shaders.tally, shaders.glue].map(inCrowd)),
    Promise.all(elementSources.map(ofElements)),
  ]);
  return { ...band, begin, tally, glue, elements };
}

// Every kernel over a batch is run by teams, one to a subdomain, or by a crowd, with an invocation to an item.
import * as shaders from "../../../generated/shaders.js";
import type { Kernel } from "../device/gpu.js";
import { GROUP, type Queue } from "../device/queue.js";
import { constants } from "../wgsl.js";
import { NO_ELEMENT } from "./element-tables.js";
import { ROLE } from "./shapes.js";

export interface TeamKernel {
  readonly kernel: Kernel;
  readonly lanes: number;
}

/** Lone lanes share a workgroup, so that a software adapter's SIMD is filled. */
export function teamsPerGroup(lanes: number): number {
  return lanes === 1 ? 8 : 1;
}

const COMMON = constants({ ...ROLE, NO_ELEMENT }) + shaders.grid + shaders.subdomain;

/** The pieces define `Parameters` and `run`. */
export async function teamKernel(queue: Queue, lanes: number, pieces: readonly string[]): Promise<TeamKernel> {
  const team = lanes === 1 ? shaders.teamOfOne : shaders.teamOfMany;
  const sizes = constants({ lanes, teams_per_group: teamsPerGroup(lanes) });
  return { kernel: await queue.kernel([COMMON, sizes, team, ...pieces]), lanes };
}

/** The pieces define `Parameters` and `visit`. */
export function crowdKernel(queue: Queue, pieces: readonly string[]): Promise<Kernel> {
  return queue.kernel([COMMON, constants({ GROUP }), shaders.crowd, ...pieces]);
}

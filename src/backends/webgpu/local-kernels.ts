import * as shaders from "../../generated/shaders.js";
import type { Gpu, Kernel } from "./gpu.js";
import { protocolSource } from "./local-protocol.js";
import type { Plan } from "./plan.js";
import { constants } from "./wgsl.js";

export interface LocalKernels {
  readonly factor: Kernel;
  readonly solve: Kernel;
  readonly judge: Kernel;
  /** One per element set. */
  readonly elements: readonly Kernel[];
}

/** Puts the subdomain kernels together in the plan's shape. `elementSources` each define `addElement`. */
export async function compileLocalKernels(
  gpu: Gpu,
  plan: Plan,
  elementSources: readonly string[],
): Promise<LocalKernels> {
  const alone = plan.lanes === 1;
  const prelude = [
    protocolSource(),
    constants({ fields: plan.fields, lanes: plan.lanes, teams_per_group: plan.teamsPerGroup }),
    constants({ equal_nodes: Number(plan.equalNodes), pivoting: Number(plan.pivoting) }),
    shaders.grid,
    shaders.sealed,
    shaders.subdomain,
    alone ? shaders.teamOfOne : shaders.teamOfMany,
  ];
  const compile = (...parts: string[]): Promise<Kernel> => gpu.kernel([...prelude, ...parts].join("\n"));
  const pieces = alone ? shaders.factorBlocks : constants({ window_reach: plan.windowReach }) + shaders.factorRows;
  const sweeps = alone ? shaders.substituteRows : constants({ held_rows: plan.heldRows }) + shaders.substituteColumns;
  const [factor, solve, judge, ...elements] = await Promise.all([
    compile(shaders.band, shaders.copyRows, plan.pivoting ? shaders.factorPivoted : pieces + shaders.factor),
    compile(shaders.band, plan.pivoting ? shaders.substitutePivoted : sweeps, shaders.solve),
    compile(shaders.judge),
    ...elementSources.map((source) => compile(shaders.functions, shaders.element, source)),
  ]);
  return { factor, solve, judge, elements };
}

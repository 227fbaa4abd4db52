import * as shaders from "../../../generated/shaders.js";
import type { System } from "../../../problem/system.js";
import type { Batch } from "../batches/batch.js";
import type { ElementTable } from "../batches/element-tables.js";
import { type TeamKernel, teamKernel } from "../batches/kernels.js";
import { LOOP_TURNS } from "../batches/plan.js";
import type { Core } from "../core.js";
import type { Buffers } from "../device/bind-groups.js";
import { type Queue, whole } from "../device/queue.js";
import type { Float32Jacobian } from "../local/float32-jacobian.js";
import { constants } from "../wgsl.js";
import type { Jacobian } from "./jacobian.js";
import type { Pass, SetListing } from "./set-listing.js";
import { machineSource } from "./source.js";

export function programsOf({ sets }: System): System["sets"][number]["linearization"][] {
  return sets.map(({ linearization }) => linearization);
}

export function compileAssembly(
  queue: Queue,
  system: System,
  listings: readonly SetListing[],
  lanes: number,
): Promise<TeamKernel> {
  const machine = machineSource(Math.max(1, ...listings.map(({ registers }) => registers)), programsOf(system));
  const slopes = constants({ with_slopes: Number(listings.some(({ withJacobian }) => withJacobian)) });
  return teamKernel(queue, lanes, [machine, slopes, shaders.flags, shaders.elementTable, shaders.assemble]);
}

/** F(u) of the whole problem in two floats, and J(u) too unless `inFloat32` is there for it. */
export class Assembler {
  constructor(
    private readonly core: Core,
    private readonly listings: readonly SetListing[],
    private readonly kernel: TeamKernel,
    readonly jacobian: Jacobian,
    private readonly inFloat32?: Float32Jacobian,
  ) {}

  refreshUniforms(): void {
    for (const { tables } of this.core.batches)
      this.listings.forEach(({ set, uniformsAt }, k) => {
        const table = tables[k];
        if (table) this.core.queue.write(table.buffers.data, 2 * uniformsAt, set.uniforms);
      });
  }

  residual(state: GPUBuffer, residual: GPUBuffer): void {
    this.sum("residual", state, residual);
  }

  /** `values` are the state's, if the host has them. */
  linearize(state: GPUBuffer, residual: GPUBuffer, values?: Float64Array): void {
    this.jacobian.clear();
    this.sum("linearization", state, residual);
    this.inFloat32?.assemble(state, residual, values);
  }

  private sum(kind: "residual" | "linearization", state: GPUBuffer, residual: GPUBuffer): void {
    this.core.queue.clear(whole(residual));
    for (const { batch, slopes } of this.jacobian.parts)
      batch.tables.forEach((table, k) => {
        if (!table) return;
        const buffers = { ...batch.buffers, ...table.buffers, slopes, state, residual };
        this.add(batch, table, this.listings[k], this.listings[k][kind], buffers);
      });
  }

  private add(batch: Batch, table: ElementTable, { set, slotsAt }: SetListing, pass: Pass, buffers: Buffers): void {
    const assemble = this.kernel;
    const waves = Math.min(Math.floor(LOOP_TURNS / pass.turns), table.longestOwned / assemble.lanes);
    if (waves === 0) return;
    const fixed = [...pass.segments, slotsAt, set.slots.length, set.tables?.seedFields.length ?? 0];
    for (const elements of pieces([table.longestOwned, waves * assemble.lanes]))
      for (const points of pieces(pass.points))
        for (const directions of pieces(pass.directions)) {
          const parameters = [...table.parameters, ...elements, ...points, ...directions, ...fixed];
          batch.inTeams(assemble, buffers, waves * pass.turns, parameters);
        }
  }
}

/** The starts and ends of pieces of that length. Nothing is one empty piece. */
function pieces([all, length]: readonly [number, number]): [number, number][] {
  return Array.from({ length: Math.ceil(all / length) || 1 }, (_, k) => [k * length, Math.min(all, (k + 1) * length)]);
}

import { firstNodeOf } from "../../../decomposition/decomposition.js";
import * as shaders from "../../../generated/shaders.js";
import type { SparseMatrix } from "../../../linalg/sparse.js";
import { type System, unknownPattern } from "../../../problem/system.js";
import type { Batch } from "../batches/batch.js";
import type { ElementTable } from "../batches/element-tables.js";
import { crowdKernel, type TeamKernel, teamKernel } from "../batches/kernels.js";
import { LOOP_TURNS } from "../batches/plan.js";
import { ownedOffsets } from "../batches/shapes.js";
import type { Core } from "../core.js";
import type { Buffers } from "../device/bind-groups.js";
import type { Kernel } from "../device/gpu.js";
import { type Queue, whole } from "../device/queue.js";
import type { Pass, SetListing } from "./set-listing.js";
import { ARITHMETIC, machineSource } from "./source.js";

export interface AssemblyKernels {
  readonly assemble: TeamKernel;
  readonly applySlopes: Kernel;
}

export function programsOf({ sets }: System): System["sets"][number]["linearization"][] {
  return sets.map(({ linearization }) => linearization);
}

export async function compileAssembly(
  queue: Queue,
  system: System,
  listings: readonly SetListing[],
  lanes: number,
): Promise<AssemblyKernels> {
  const machine = machineSource(Math.max(1, ...listings.map(({ registers }) => registers)), programsOf(system));
  const [assemble, applySlopes] = await Promise.all([
    teamKernel(queue, lanes, [machine, shaders.flags, shaders.elementTable, shaders.assemble]),
    crowdKernel(queue, [ARITHMETIC, shaders.fields, shaders.applySlopes]),
  ]);
  return { assemble, applySlopes };
}

/**
 * F(u) and J(u) of the whole problem, in two floats. All buffers hold float64 numbers, and J is kept until the next.
 */
export class Assembler {
  /** How many Jacobians there have been. */
  linearizations = 0;
  private readonly slopes: readonly GPUBuffer[];

  constructor(
    private readonly core: Core,
    private readonly listings: readonly SetListing[],
    private readonly kernels: AssemblyKernels,
  ) {
    this.slopes = core.batches.map(({ room }) => core.queue.allocate(room.slopes, "the Jacobian"));
  }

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

  linearize(state: GPUBuffer, residual: GPUBuffer): void {
    this.linearizations++;
    for (const slopes of this.slopes) this.core.queue.clear(whole(slopes));
    this.sum("linearization", state, residual);
  }

  /** out = J x. With `measures`, x is not used, and out has the rows' magnitudes. */
  multiply(x: GPUBuffer, out: GPUBuffer, measures = false): void {
    this.core.batches.forEach((batch, k) => {
      const [buffers, { owned, width }] = [{ ...batch.buffers, slopes: this.slopes[k], x, out }, batch.most];
      batch.inCrowd(this.kernels.applySlopes, buffers, owned, 4 * width, [Number(measures)]);
    });
  }

  /** Brings J to the host, in the order of `unknownPattern`. */
  async jacobian(): Promise<SparseMatrix> {
    const { queue, batches, arrangement } = this.core;
    const { system, parts, shapes } = arrangement;
    const spans = batches.map(({ room }, k) => whole(this.slopes[k], room.slopes));
    const slopes = await queue.fetch(spans, (bytes) => new Float64Array(bytes))();
    const { starts, columns } = unknownPattern(system);
    const values = new Float64Array(starts[system.layout.size]);
    for (let s = 0, at = 0; s < parts.count; at += shapes[s].owned * shapes[s++].width) {
      const first = system.layout.first(firstNodeOf(parts, s));
      ownedOffsets(shapes[s]).forEach((offset, place, { length }) => {
        const [from, to] = [starts[first + offset], starts[first + offset + 1]];
        for (let k = from; k < to; k++) values[k] = slopes[at + (k - from) * length + place];
      });
    }
    return { starts, columns, values, width: system.layout.size };
  }

  private sum(kind: "residual" | "linearization", state: GPUBuffer, residual: GPUBuffer): void {
    this.core.queue.clear(whole(residual));
    this.core.batches.forEach((batch, b) => {
      batch.tables.forEach((table, k) => {
        if (!table) return;
        const buffers = { ...batch.buffers, ...table.buffers, slopes: this.slopes[b], state, residual };
        this.add(batch, table, this.listings[k], this.listings[k][kind], buffers);
      });
    });
  }

  private add(batch: Batch, table: ElementTable, { set, slotsAt }: SetListing, pass: Pass, buffers: Buffers): void {
    const { assemble } = this.kernels;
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

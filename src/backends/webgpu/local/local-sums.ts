import { clamp } from "../../../common/numbers.js";
import type { LocalRequest } from "../../backend.js";
import type { Batch } from "../batches/batch.js";
import { LOOP_TURNS } from "../batches/plan.js";
import type { Buffers } from "../device/bind-groups.js";
import { floatWord, type Queue } from "../device/queue.js";
import type { ElementKernel } from "./element-kernel.js";
import type { LocalKernels } from "./kernels.js";
import { JACOBIANS, PHASE, STAGE, STATUS_WORDS } from "./protocol.js";

/** What all batches share. */
export interface Setting {
  readonly queue: Queue;
  readonly kernels: Pick<LocalKernels, "begin" | "elements">;
  /** Per set, its kernel as printed, and that kernel's buffers `numbers` and `tables`. */
  readonly printed: readonly ElementKernel[];
  readonly inputs: readonly Buffers[];
}

const NO_TABLE: readonly number[] = new Array<number>(8).fill(0);

/** The float32 residuals and Jacobians of one batch's subdomains, and the dispatches that add them up. */
export class LocalSums {
  readonly buffers: Buffers;
  /** The words of `Parameters` in local-newton.wgsl that hold for a whole solve. */
  private request: readonly number[] = [0, 0, 0];

  constructor(
    private readonly setting: Setting,
    private readonly batch: Batch,
  ) {
    const { queue } = setting;
    this.buffers = {
      ...batch.buffers,
      statuses: queue.allocate(STATUS_WORDS * batch.count, "the subdomains' status"),
      work: queue.allocate(batch.room.work, "the local vectors"),
      jacobian: queue.allocate(batch.room.jacobian, "the local Jacobians"),
    };
  }

  begin(state: GPUBuffer, residual: GPUBuffer, { reuse, maxSteps, jacobians, tolerance }: LocalRequest): void {
    this.request = [maxSteps, JACOBIANS[jacobians], floatWord(tolerance)];
    this.load(state, residual, reuse ? PHASE.reuse : PHASE.start);
  }

  /** Adds what the subdomains wait for at that stage, from all their elements or from those before `ownedEnd`. */
  assemble(stage: number, extent: "longest" | "longestOwned" = "longest"): void {
    const { kernels, printed, inputs } = this.setting;
    this.batch.tables.forEach((table, k) => {
      if (!table) return;
      const [kernel, { turns }, length] = [kernels.elements[k], printed[k], table[extent]];
      const buffers = { ...this.buffers, ...table.buffers, ...inputs[k] };
      const waves = clamp(Math.floor(LOOP_TURNS / turns), 1, length / kernel.lanes);
      for (let begin = 0, share = waves * kernel.lanes; begin < length; begin += share) {
        const parameters = [...table.parameters, ...this.request, stage, begin, Math.min(begin + share, length)];
        this.batch.inTeams(kernel, buffers, waves * turns, parameters);
      }
    });
  }

  /** Finds the Jacobian at a state, complete in the rows that the subdomains own. */
  linearizeOwned(state: GPUBuffer, residual: GPUBuffer): void {
    this.load(state, residual, PHASE.next);
    this.assemble(STAGE.step, "longestOwned");
  }

  /** The parameters of a kernel that reads no elements. */
  with(stage: number, begin = 0, end = 0, offset = 0): number[] {
    return [...NO_TABLE, ...this.request, stage, begin, end, offset];
  }

  private load(state: GPUBuffer, residual: GPUBuffer, phase: number): void {
    const { batch, setting } = this;
    const buffers = { ...this.buffers, state, residual };
    batch.inCrowd(setting.kernels.begin, buffers, batch.most.unknowns, 16 + batch.most.width, this.with(phase));
  }
}

import { clamp } from "../../../common/numbers.js";
import type { LocalRequest } from "../../backend.js";
import type { Batch } from "../batches/batch.js";
import { LOOP_TURNS } from "../batches/plan.js";
import type { Buffers } from "../device/bind-groups.js";
import { floatWord, type Queue, type Span, whole } from "../device/queue.js";
import type { ElementKernel } from "./element-kernel.js";
import type { LocalKernels } from "./kernels.js";
import { JACOBIANS, PHASE, STAGE, STATUS_WORDS } from "./protocol.js";

/** What all batches share. */
export interface Setting {
  readonly queue: Queue;
  readonly kernels: LocalKernels;
  /** Per set, its kernel as printed, and that kernel's buffer `numbers`. */
  readonly printed: readonly ElementKernel[];
  readonly numbers: readonly GPUBuffer[];
}

const NO_TABLE: readonly number[] = new Array<number>(8).fill(0);

/** The local solves' buffers for one batch, and the dispatches of each of their steps. */
export class LocalBatch {
  private buffers: Buffers;
  /** The words of `Parameters` in local-newton.wgsl that hold for a whole solve. */
  private request: readonly number[] = [0, 0, 0];

  constructor(
    private setting: Setting,
    readonly batch: Batch,
  ) {
    const { queue } = setting;
    this.buffers = {
      ...batch.buffers,
      statuses: queue.allocate(STATUS_WORDS * batch.count, "the subdomains' status"),
      tallies: queue.allocate(batch.count, "the subdomains' status"),
      work: queue.allocate(batch.room.work, "the local vectors"),
      jacobian: queue.allocate(batch.room.jacobian, "the local Jacobians"),
      band: queue.allocate(batch.room.band, "the local factors"),
    };
  }

  /** Makes room for the row exchanges of these kernels. */
  pivotWith(kernels: LocalKernels): void {
    const { queue } = this.setting;
    const { band, pivotBand } = this.batch.room;
    this.setting = { ...this.setting, kernels };
    queue.release(this.buffers.band);
    this.buffers = { ...this.buffers, band: queue.allocate(band + pivotBand, "the local factors") };
  }

  begin(state: GPUBuffer, residual: GPUBuffer, { reuse, maxSteps, jacobians, tolerance }: LocalRequest): void {
    const { batch, setting } = this;
    this.request = [maxSteps, JACOBIANS[jacobians], floatWord(tolerance)];
    const [buffers, parameters] = [{ ...this.buffers, state, residual }, this.with(reuse ? PHASE.reuse : PHASE.start)];
    batch.inCrowd(setting.kernels.begin, buffers, batch.most.unknowns, 16 + batch.most.width, parameters);
  }

  /** Takes a Newton step wherever one is due. `anyVector` only fills a binding. */
  step(anyVector: Span): void {
    this.factor(STAGE.step);
    this.solve(STAGE.step, anyVector);
  }

  /** Evaluates and judges the trials. */
  judge(): void {
    const { judge, plan } = this.setting.kernels;
    this.assemble(STAGE.trial);
    this.batch.inTeams(judge, this.buffers, plan.rowTurns, this.with(STAGE.trial));
  }

  factor(stage: number): void {
    const { factor, plan } = this.setting.kernels;
    const { steps, turns } = plan.factor;
    this.assemble(stage);
    for (let begin = 0; 4 * begin < this.batch.most.rows; begin += steps)
      this.batch.inTeams(factor, this.buffers, turns, this.with(stage, begin, begin + steps));
  }

  solve(stage: number, v: Span): void {
    const { solve, plan } = this.setting.kernels;
    const { steps, turns } = plan.solve;
    const buffers = { ...this.buffers, vectors: v.buffer };
    for (let begin = 0; begin < 2 * Math.ceil(this.batch.most.rows / 4); begin += steps)
      this.batch.inTeams(solve, buffers, turns, this.with(stage, begin, begin + steps, v.offset));
  }

  /** Returns a word for each subdomain, as `TALLY` explains it. */
  tally(): Span {
    this.batch.inCrowd(this.setting.kernels.tally, this.buffers, 1, 1, this.with(0));
    return whole(this.buffers.tallies, this.batch.count);
  }

  /** Writes the owned rows of a section into `out`, or adds all rows of the subdomains of one colour to it. */
  glue(section: number, out: Span, colour?: number): void {
    const { batch, setting } = this;
    const parameters = this.with(Number(colour !== undefined), section, colour, out.offset);
    batch.inCrowd(setting.kernels.glue, { ...this.buffers, vectors: out.buffer }, batch.most.rows, 4, parameters);
  }

  private assemble(stage: number): void {
    const { kernels, printed, numbers } = this.setting;
    this.batch.tables.forEach((table, k) => {
      if (!table) return;
      const [kernel, { turns }] = [kernels.elements[k], printed[k]];
      const buffers = { ...this.buffers, ...table.buffers, numbers: numbers[k] };
      const waves = clamp(Math.floor(LOOP_TURNS / turns), 1, table.longest / kernel.lanes);
      for (let begin = 0, share = waves * kernel.lanes; begin < table.longest; begin += share) {
        const parameters = [...table.parameters, ...this.request, stage, begin, begin + share];
        this.batch.inTeams(kernel, buffers, waves * turns, parameters);
      }
    });
  }

  private with(stage: number, begin = 0, end = 0, offset = 0): number[] {
    return [...NO_TABLE, ...this.request, stage, begin, end, offset];
  }
}

import type { LocalRequest } from "../../backend.js";
import type { Batch } from "../batches/batch.js";
import type { Buffers } from "../device/bind-groups.js";
import { type Queue, type Span, whole } from "../device/queue.js";
import type { LocalKernels } from "./kernels.js";
import { LocalSums, type Setting } from "./local-sums.js";
import { STAGE } from "./protocol.js";

/** The local solves' buffers for one batch, and the dispatches of each of their steps. */
export class LocalBatch {
  private readonly queue: Queue;
  private readonly sums: LocalSums;
  private buffers: Buffers;

  constructor(
    setting: Setting,
    private kernels: LocalKernels,
    readonly batch: Batch,
  ) {
    this.queue = setting.queue;
    this.sums = new LocalSums(setting, batch);
    this.buffers = {
      ...this.sums.buffers,
      tallies: this.queue.allocate(batch.count, "the subdomains' status"),
      band: this.allocateBand(),
    };
  }

  /** Makes room for the row exchanges of these kernels. */
  pivotWith(kernels: LocalKernels): void {
    this.kernels = kernels;
    this.queue.release(this.buffers.band);
    this.buffers = { ...this.buffers, band: this.allocateBand() };
  }

  begin(state: GPUBuffer, residual: GPUBuffer, request: LocalRequest): void {
    this.sums.begin(state, residual, request);
  }

  /** Takes a Newton step wherever one is due. `anyVector` only fills a binding. */
  step(anyVector: Span): void {
    this.factor(STAGE.step);
    this.solve(STAGE.step, anyVector);
  }

  /** Evaluates and judges the trials. */
  judge(): void {
    const { judge, plan } = this.kernels;
    this.sums.assemble(STAGE.trial);
    this.batch.inTeams(judge, this.buffers, plan.rowTurns, this.sums.with(STAGE.trial));
  }

  factor(stage: number): void {
    const { factor, plan } = this.kernels;
    const { steps, turns } = plan.factor;
    this.sums.assemble(stage);
    for (let begin = 0; 4 * begin < this.batch.most.rows; begin += steps)
      this.batch.inTeams(factor, this.buffers, turns, this.sums.with(stage, begin, begin + steps));
  }

  solve(stage: number, v: Span): void {
    const { solve, plan } = this.kernels;
    const { steps, turns } = plan.solve;
    const buffers = { ...this.buffers, vectors: v.buffer };
    for (let begin = 0; begin < 2 * Math.ceil(this.batch.most.rows / 4); begin += steps)
      this.batch.inTeams(solve, buffers, turns, this.sums.with(stage, begin, begin + steps, v.offset));
  }

  /** Returns a word for each subdomain, as `TALLY` explains it. */
  tally(): Span {
    this.batch.inCrowd(this.kernels.tally, this.buffers, 1, 1, this.sums.with(0));
    return whole(this.buffers.tallies, this.batch.count);
  }

  /** Writes the owned rows of a section into `out`, or adds all rows of the subdomains of one colour to it. */
  glue(section: number, out: Span, colour?: number): void {
    const { batch, kernels } = this;
    const parameters = this.sums.with(Number(colour !== undefined), section, colour, out.offset);
    batch.inCrowd(kernels.glue, { ...this.buffers, vectors: out.buffer }, batch.most.rows, 4, parameters);
  }

  private allocateBand(): GPUBuffer {
    const { band, pivotBand } = this.batch.room;
    return this.queue.allocate(band + (this.kernels.plan.pivoting ? pivotBand : 0), "the local factors");
  }
}

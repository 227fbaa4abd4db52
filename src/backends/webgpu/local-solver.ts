import { BackendError } from "../../common/errors.js";
import type { Host, LocalOutcome } from "../array-backend.js";
import type { Gluing, LocalRequest, Scaling } from "../backend.js";
import { MAX_TRIALS } from "../local-search.js";
import type { Batch, Setting, Start } from "./batch.js";
import { PHASE, SECTION, STAGE, STATUS } from "./local-protocol.js";
import type { Span } from "./queue.js";
import type { Batches } from "./set-up.js";
import type { DeviceVectors } from "./vectors.js";

/** The most rounds queued between two looks at the subdomains' status. */
const MOST_ROUNDS = 8;

/** What the subdomains' status says. */
interface Progress {
  /** The batches with a subdomain still at work, and those with one that waits for its last factors. */
  readonly busy: Batch[];
  readonly unfactored: Batch[];
  readonly unsolved: number;
  /** Whether some factors needed more row exchanges than they had room for. */
  readonly unstable: boolean;
}

/** Drives the subdomains' Newton solves on the device, and applies their Jacobians. */
export class LocalSolver {
  private readonly residual: Float64Array;
  private readonly steps: Int32Array;
  private scaling!: Scaling;
  private gluing: Gluing = "restricted";
  private dataIsStale = true;
  private hasFactors = false;

  setting: Setting;
  private batches: readonly Batch[];

  /** `withPivoting` sets the subdomains up again, with room for row exchanges. */
  constructor(
    { setting, all }: Batches,
    private readonly withPivoting: () => Promise<Batches>,
    private readonly host: Host,
    private readonly vectors: DeviceVectors,
  ) {
    this.setting = setting;
    this.batches = all;
    this.residual = host.allocate();
    this.steps = new Int32Array(setting.parts.count);
    setting.queue.reserveReadback(STATUS.words * setting.parts.count);
  }

  setScaling(scaling: Scaling): void {
    this.hasFactors &&= scaling.fields.every((scale, field) => scale === this.scaling.fields[field]);
    this.scaling = { fields: scaling.fields.slice(), slopes: scaling.slopes.slice() };
  }

  refresh(): void {
    this.dataIsStale = true;
  }

  async solve(u: Float64Array, asked: LocalRequest, out: Float64Array): Promise<LocalOutcome> {
    const { batches, vectors } = this;
    const start = this.prepare(u);
    const reuse = asked.reuse && this.hasFactors && asked.maxSteps > 0 && asked.jacobians !== "start";
    for (const batch of batches) batch.begin(start, { ...asked, reuse });
    const { unfactored, unsolved, unstable } = await this.iterate(asked.maxSteps);
    if (unstable) {
      await this.allowPivoting();
      return this.solve(u, asked, out);
    }
    this.gluing = asked.gluing;
    this.hasFactors = true;
    for (const batch of batches) batch.glue(SECTION.correction, this.gluing, vectors.scratch);
    const glued = vectors.read(vectors.scratch, 1, out);
    // The device factors while the host goes on.
    for (const batch of unfactored) batch.factor(STAGE.final);
    this.setting.queue.submit();
    await glued;
    return { steps: this.steps, unsolved };
  }

  private async allowPivoting(): Promise<void> {
    for (const batch of this.batches) batch.release();
    ({ setting: this.setting, all: this.batches } = await this.withPivoting());
    this.dataIsStale = true;
    this.hasFactors = false;
  }

  product(v: Span, out: Span): void {
    for (const batch of this.batches) batch.solve(STAGE.product, v);
    for (const batch of this.batches) batch.glue(SECTION.direction, this.gluing, out);
  }

  private prepare(u: Float64Array): Start {
    const { units } = this.setting;
    const { fields, slopes } = this.scaling;
    if (this.dataIsStale) {
      units.measureData();
      for (const batch of this.batches) batch.uploadData();
    }
    this.dataIsStale = false;
    const before = units.rows;
    units.update(u, fields);
    this.hasFactors &&= units.rows.every((exponent, field) => exponent === before[field]);
    this.host.residual(u, this.residual);
    const weights = slopes.map((slope, field) => slope * fields[field] * 2 ** units.rows[field]);
    const heaviest = Math.max(...weights.map(Math.abs)) || 1;
    return {
      u,
      residual: this.residual,
      fieldFactors: fields.map((scale) => 1 / scale),
      rowFactors: Float64Array.from(units.rows, (exponent) => 2 ** -exponent),
      slopeWeights: Float32Array.from(weights, (weight) => weight / heaviest),
    };
  }

  /** In a round, each subdomain at work takes a step if one is due, and has one trial judged. */
  private async iterate(maxSteps: number): Promise<Progress> {
    // An idle round costs a software adapter about as much as a readback, and hardware far less.
    const firstRounds = this.setting.queue.gpu.adapter.software ? 1 : 4;
    let busy = this.batches;
    for (let taken = 0; taken <= (maxSteps + 1) * MAX_TRIALS; ) {
      const rounds = maxSteps === 0 ? 1 : Math.min(MOST_ROUNDS, firstRounds + (taken >> 1));
      for (let round = 0; round < rounds; round++, taken++)
        for (const batch of busy) {
          batch.step(this.vectors.scratch);
          if (maxSteps > 0) batch.judge();
        }
      const progress = await this.readProgress();
      if (progress.busy.length === 0 || progress.unstable) return progress;
      busy = progress.busy;
    }
    throw new BackendError("the WebGPU device did not finish the local solves");
  }

  private async readProgress(): Promise<Progress> {
    const { batches, steps } = this;
    const [busy, unfactored] = [new Set<Batch>(), new Set<Batch>()];
    let [unsolved, garbled, unstable] = [0, false, false];
    const spans = batches.map((batch) => batch.statuses);
    await this.setting.queue.read(spans, (bytes) => {
      const words = new Uint32Array(bytes, 0, STATUS.words * steps.length);
      let at = 0;
      for (const batch of batches)
        for (const end = at + batch.statuses.length; at < end; at += STATUS.words) {
          const phase = words[at + STATUS.phase];
          garbled ||= phase < PHASE.start || phase > PHASE.done;
          unstable ||= words[at + STATUS.unstable] === 1;
          if (phase < PHASE.final) busy.add(batch);
          if (phase === PHASE.final) unfactored.add(batch);
          steps[at / STATUS.words] = words[at + STATUS.steps];
          unsolved += 1 - words[at + STATUS.solved];
        }
    });
    if (garbled || (unstable && this.setting.plan.pivoting))
      throw new BackendError("the WebGPU device returned nonsense");
    return { busy: [...busy], unfactored: [...unfactored], unsolved, unstable };
  }
}

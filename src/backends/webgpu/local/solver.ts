import { BackendError } from "../../../common/errors.js";
import { largest } from "../../../common/numbers.js";
import type { LocalOutcome } from "../../array-backend.js";
import type { Gluing, LocalRequest } from "../../backend.js";
import { SystemUnits } from "../../float32/system-units.js";
import { MAX_TRIALS } from "../../local-search.js";
import type { Arrangement } from "../batches/arrangement.js";
import type { Batch } from "../batches/batch.js";
import { planWork } from "../batches/plan.js";
import { colourSubdomains } from "../batches/shapes.js";
import type { Pending, Queue, Span } from "../device/queue.js";
import type { Unknowns } from "../unknowns.js";
import type { ElementKernel } from "./element-kernel.js";
import { compileBandKernels, type LocalKernels } from "./kernels.js";
import { LocalBatch } from "./local-batch.js";
import type { Setting } from "./local-sums.js";
import { PHASE, SECTION, STAGE, TALLY } from "./protocol.js";

/** The most rounds queued between two looks at the subdomains' status. */
const MOST_ROUNDS = 8;

/** Where a solve starts: u and F(u) in float64, and the values of u at `LocalSolver.sampled`. */
export interface Start {
  readonly state: GPUBuffer;
  readonly residual: GPUBuffer;
  readonly sample: Pending<Float64Array>;
}

/** What the subdomains' status says. */
interface Progress extends LocalOutcome {
  /** The batches with a subdomain still at work, and those with one that waits for its last factors. */
  readonly busy: readonly LocalBatch[];
  readonly unfactored: readonly LocalBatch[];
  /** Whether some factors needed more row exchanges than they had room for. */
  readonly unstable: boolean;
}

/** Drives the subdomains' Newton solves on the device, and applies their Jacobians. */
export class LocalSolver {
  readonly setting: Setting;
  private readonly units: SystemUnits;
  /** All that the kernels' numbers on the device were worked out from. */
  private numbersFrom?: string;
  private readonly batches: readonly LocalBatch[];
  private gluing: Gluing = "restricted";
  private colours?: number;
  /** The units of the fields and of their equations in the present factors, if there are any. */
  private factoredIn?: string;
  /** The steps of the slowest subdomain in the last solve. */
  private expectedSteps = 2;

  constructor(
    private readonly queue: Queue,
    private readonly arrangement: Arrangement,
    private readonly unknowns: Unknowns,
    batches: readonly Batch[],
    printed: readonly ElementKernel[],
    private kernels: LocalKernels,
  ) {
    this.units = new SystemUnits(arrangement.system, printed);
    const inputs = printed.map(({ units, tables }) => ({
      numbers: queue.allocate(units.numberCount, "a kernel's numbers"),
      tables: queue.upload(tables.numbers, "a kernel's tables"),
    }));
    this.setting = { queue, kernels, printed, inputs };
    this.batches = batches.map((batch) => new LocalBatch(this.setting, kernels, batch));
  }

  get sampled(): Int32Array {
    return this.units.sampled;
  }

  get lanes(): number {
    return this.kernels.plan.lanes;
  }

  /** As `LocalSolves.solve`, into a float32 vector. */
  async solve(start: Start, asked: LocalRequest, out: Span): Promise<LocalOutcome> {
    const units = this.chooseUnits();
    const reuse = asked.reuse && units === this.factoredIn && asked.maxSteps > 0 && asked.jacobians !== "start";
    for (const batch of this.batches) batch.begin(start.state, start.residual, { ...asked, reuse });
    this.factoredIn = undefined;
    let progress = await this.advance(this.batches, this.expectedSteps + 1, asked.maxSteps, out);
    // The sample comes with the first status. Waiting for it would cost a readback, and it seldom changes a unit.
    if (this.units.measureState(await start.sample())) {
      this.numbersFrom = undefined;
      return this.solve(start, asked, out);
    }
    for (let rounds = 2, taken = 0; progress.busy.length > 0 && !progress.unstable; taken += rounds) {
      if (taken > (asked.maxSteps + 1) * MAX_TRIALS)
        throw new BackendError("the WebGPU device did not finish the local solves");
      progress = await this.advance(progress.busy, rounds, asked.maxSteps, out);
      rounds = Math.min(2 * rounds, MOST_ROUNDS);
    }
    if (progress.unstable) {
      await this.allowPivoting();
      return this.solve(start, asked, out);
    }
    [this.gluing, this.factoredIn, this.expectedSteps] = [asked.gluing, units, largest(progress.steps)];
    this.glue(SECTION.correction, out);
    for (const batch of progress.unfactored) batch.factor(STAGE.final);
    return progress;
  }

  product(v: Span, out: Span): void {
    for (const batch of this.batches) batch.solve(STAGE.product, v);
    this.glue(SECTION.direction, out);
  }

  /** Has the element kernels' units ready for what `use` queues, at a state with these values if they are known. */
  withUnits(values: Float64Array | undefined, use: () => void): void {
    const { unknowns } = this;
    const { scaling } = unknowns;
    const sample = values && Float64Array.from(this.sampled, (unknown) => values[unknown]);
    if (sample && this.units.measureState(sample)) this.numbersFrom = undefined;
    unknowns.setUnits({ ...scaling, fields: scaling.near ?? scaling.fields });
    this.chooseUnits();
    use();
    unknowns.setUnits(scaling);
  }

  private chooseUnits(): string {
    const { units, unknowns } = this;
    units.measureData();
    const from = `${unknowns.scaling.fields} ${units.data} ${this.arrangement.system.sets.map((set) => set.uniforms)}`;
    if (from !== this.numbersFrom) {
      for (const [k, numbers] of units.choose(unknowns.scaling.fields).entries())
        this.queue.write(this.setting.inputs[k].numbers, 0, numbers);
      unknowns.setUnits(unknowns.scaling, units.rows);
      this.numbersFrom = from;
    }
    return `${unknowns.scaling.fields} ${units.rows}`;
  }

  /** In a round, each subdomain at work takes a step if one is due, and has one trial judged. */
  private advance(busy: readonly LocalBatch[], rounds: number, maxSteps: number, anyVector: Span): Promise<Progress> {
    for (let round = 0; round < (maxSteps === 0 ? 1 : Math.min(rounds, MOST_ROUNDS)); round++)
      for (const batch of busy) {
        batch.step(anyVector);
        if (maxSteps > 0) batch.judge();
      }
    const tallies = this.batches.map((batch) => batch.tally());
    return this.queue.fetch(tallies, (bytes) => this.progressOf(new Int32Array(bytes)))();
  }

  private progressOf(tallies: Int32Array): Progress {
    const phases = tallies.map((tally) => tally % TALLY.solved);
    const where = (holds: (phase: number) => boolean): LocalBatch[] =>
      this.batches.filter(({ batch }) => phases.subarray(batch.first, batch.first + batch.count).some(holds));
    const unstable = tallies.some((tally) => tally & TALLY.unstable);
    if (
      where((phase) => phase < PHASE.start || phase > PHASE.done).length > 0 ||
      (unstable && this.kernels.plan.pivoting)
    )
      throw new BackendError("the WebGPU device returned nonsense");
    return {
      steps: tallies.map((tally) => tally >> TALLY.steps_bit),
      unsolved: tallies.filter((tally) => !(tally & TALLY.solved)).length,
      busy: where((phase) => phase < PHASE.final),
      unfactored: where((phase) => phase === PHASE.final),
      unstable,
    };
  }

  private async allowPivoting(): Promise<void> {
    const { queue } = this;
    const { system, shapes, manyLanes } = this.arrangement;
    const plan = planWork(shapes, system.fields.length, queue.limits, { manyLanes, pivoting: true });
    this.kernels = { ...this.kernels, ...(await queue.compiled(compileBandKernels(queue, system.layout, plan))) };
    for (const batch of this.batches) batch.pivotWith(this.kernels);
  }

  private glue(section: number, out: Span): void {
    // The rows that another process owns are written by no subdomain here.
    this.queue.clear(out);
    if (this.gluing === "restricted") for (const batch of this.batches) batch.glue(section, out);
    else {
      this.colours ??= this.colour();
      for (let colour = 0; colour < this.colours; colour++)
        for (const batch of this.batches) batch.glue(section, out, colour);
    }
  }

  /** Returns how many colours there are. */
  private colour(): number {
    const colours = colourSubdomains(this.arrangement.parts);
    for (const { batch } of this.batches) batch.setColours(colours);
    return largest(colours) + 1;
  }
}

import type { Vector } from "../../../linalg/vector-space.js";
import type { Norms, Operands, State, States, Totals } from "../../backend.js";
import type { Kernel } from "../device/gpu.js";
import { type Pending, type Queue, whole } from "../device/queue.js";
import type { Unknowns } from "../unknowns.js";
import type { DeviceVectors } from "../vectors.js";
import { type DeviceOperands, Formulas, type PlacedTotals } from "./formulas.js";
import type { Passes } from "./passes.js";
import { type Content, StatePool } from "./pool.js";

export interface StateKernels {
  readonly map: Kernel;
  readonly totals: Kernel;
}

function normsOf(totals: readonly Totals[]): Norms {
  return {
    peaks: Float64Array.from(totals, ({ sum, max }) => (Number.isFinite(sum) ? Math.max(max, 0) : Infinity)),
    squares: Float64Array.from(totals, ({ sum }) => sum),
  };
}

/** States on the device. The host has a copy only of those that it has written or read. */
export class DeviceStates implements States {
  readonly pool: StatePool;
  private readonly formulas: Formulas;
  private readonly knownNorms = new WeakMap<Content, Pending<PlacedTotals[]>>();
  /** By list of unknowns: that list on the device, and room for their values. */
  private picker?: { unknowns: Int32Array; places: GPUBuffer; out: GPUBuffer };

  constructor(
    private readonly queue: Queue,
    private readonly unknowns: Unknowns,
    private readonly kernels: StateKernels,
    readonly pass: Passes,
    private readonly vectors: DeviceVectors,
  ) {
    this.pool = new StatePool(queue, unknowns.count);
    this.formulas = new Formulas(queue, unknowns);
  }

  write(values: Float64Array, out: State): void {
    this.pool.assign(out, { values, holders: 0 });
  }

  async read(state: State): Promise<Float64Array> {
    const [content, { count }] = [this.pool.contentOf(state), this.unknowns];
    // A state is read at the end of every solve.
    if (!content.values) this.queue.collectStamps();
    content.values ??= content.buffer
      ? await this.queue.fetch([whole(content.buffer, 2 * count)], (bytes) => new Float64Array(bytes))()
      : new Float64Array(count);
    return content.values;
  }

  pick(state: State, unknowns: Int32Array): Promise<Float64Array> {
    return this.sendFor(state, unknowns)();
  }

  /** As `pick`, but with no readback of its own. */
  sendFor(state: State, unknowns: Int32Array): Pending<Float64Array> {
    const { queue } = this;
    const [{ values }, { length }] = [this.pool.contentOf(state), unknowns];
    if (values || length === 0) return async () => Float64Array.from(unknowns, (i) => (values as Float64Array)[i]);
    if (this.picker?.unknowns !== unknowns) {
      for (const buffer of this.picker ? [this.picker.places, this.picker.out] : []) queue.release(buffer);
      this.picker = {
        unknowns,
        places: queue.upload(unknowns, "a sample"),
        out: queue.allocate(2 * length, "a sample"),
      };
    }
    const { places, out } = this.picker;
    this.pass("pick", { first: this.pool.bufferOf(state), second: places, out, length });
    return queue.fetch([whole(out, 2 * length)], (bytes) => new Float64Array(bytes));
  }

  copy(state: State, out: State): void {
    this.pool.assign(out, this.pool.contentOf(state));
  }

  addScaled(a: State, factor: number, b: State, result: State): void {
    const [first, second] = [a, b].map((state) => this.pool.bufferOf(state));
    this.pool.produce(result, (out) => this.pass("addScaled", { first, second, out, factor }));
  }

  async norms(x: State): Promise<Norms> {
    return normsOf(await this.sendForNorms(x)());
  }

  /** Has the next readback bring the norms along. */
  sendForNorms(x: State): Pending<PlacedTotals[]> {
    const content = this.pool.contentOf(x);
    const totals = this.knownNorms.get(content) ?? this.survey({ term: "x^2", value: "abs(x)", where: "1" }, { x });
    this.knownNorms.set(content, totals);
    return totals;
  }

  map(formula: string, operands: Operands, out: State): void {
    this.pool.produce(out, (buffer) => this.formulas.map(this.kernels.map, formula, this.onDevice(operands), buffer));
  }

  async totals(formula: string, operands: Operands, where = "1"): Promise<Totals[]> {
    const totals = await this.survey({ term: formula, value: formula, where }, operands)();
    return totals.map(({ count, sum, min, max }) => ({ count, sum, min, max }));
  }

  /** As `Formulas.totals`. */
  survey(formulas: Record<"term" | "value" | "where", string>, operands: Operands): Pending<PlacedTotals[]> {
    return this.formulas.totals(this.kernels.totals, formulas, this.onDevice(operands));
  }

  toVector(state: State, factor: number, out: Vector): void {
    const { buffer, offset } = this.vectors.target(out);
    this.pass("toVector", { first: this.pool.bufferOf(state), out: buffer, offset, factor });
  }

  async fromVector(v: Vector, factor: number, result: State): Promise<void> {
    const { buffer, offset } = this.vectors.span(v);
    this.pool.produce(result, (out) => this.pass("fromVector", { second: buffer, out, offset, factor }));
  }

  private onDevice(operands: Operands): DeviceOperands {
    return Object.fromEntries(
      Object.entries(operands).map(([name, operand]) => {
        const isNumeric = typeof operand === "number" || operand instanceof Float64Array;
        return [name, isNumeric ? operand : () => this.pool.bufferOf(operand)];
      }),
    );
  }
}

import type { JacobianSum } from "../../problem/assemble.js";
import { ElementIndex } from "../../problem/element-index.js";
import { elementCount } from "../../problem/elements.js";
import type { Layout } from "../../problem/layout.js";
import type { ElementSet } from "../../problem/system.js";
import { packTables } from "../float32/device-program.js";
import type { Device } from "./device.js";
import { ElementKernels, type Pass } from "./element-kernels.js";
import { INVALID } from "./functions.js";

/** The units of one local solve: per field its scale and its equation's unit, and per column of data its unit. */
interface SetUnits {
  readonly fields: Float64Array;
  readonly rows: readonly number[];
  readonly data: readonly number[];
  readonly numbers: Float32Array;
}

/** A Jacobian being summed, and beside it the sizes of each residual's terms. */
interface Linearization extends JacobianSum {
  readonly sizes: Float64Array;
}

/** The inputs of one run: few enough to stay in a CPU's cache, or enough to fill a GPU. */
const INPUTS = { cpu: 2 ** 12, gpu: 2 ** 19 };
/** Subdomains are solved in about this many colours, so a run seldom has a larger share of the elements. */
const COLOURS = 2;

/** Evaluates an element set on the device, a batch at a time. The host gathers and sums in float64. */
export class ElementBatches {
  readonly kernels: ElementKernels;
  units!: SetUnits;
  private readonly inputs: Float32Array;
  private readonly tables: Float32Array;
  private readonly index: ElementIndex;
  /** A batch's unknowns, and a column of one output in the problem's units. */
  private readonly unknowns: Float64Array[];
  private readonly terms: Float64Array;

  constructor(
    private readonly device: Device,
    private readonly set: ElementSet,
    layout: Layout,
  ) {
    const room = device.mode.name === "cpu" ? INPUTS.cpu : INPUTS.gpu;
    const share = Math.ceil(elementCount(set) / COLOURS) || 1;
    this.kernels = new ElementKernels(device, set, layout, (numbers) => Math.min(Math.ceil(room / numbers), share));
    const { threads, record } = this.kernels;
    this.inputs = new Float32Array(threads * record);
    // gpu.js takes no empty array.
    const tables = packTables(set);
    this.tables = Float32Array.from(tables.length > 0 ? tables : [0]);
    this.index = new ElementIndex(set, layout, threads);
    this.unknowns = set.slots.map(() => new Float64Array(threads));
    this.terms = new Float64Array(threads);
  }

  add(u: Float64Array, elements: Int32Array, residual: Float64Array, linear?: Linearization): void {
    const { kernels, index, terms } = this;
    for (let first = 0; first < elements.length; first += kernels.threads) {
      const batch = elements.subarray(first, first + kernels.threads);
      index.locate(batch, linear?.pattern);
      this.gather(u, batch);
      this.run(kernels.residual, batch.length, (row) => index.addRow(row, terms, residual));
      if (linear)
        this.run(kernels.linearization, batch.length, (row, direction) =>
          direction < 0 ? index.addRow(row, terms, linear.sizes) : this.addDerivative(row, direction, linear.values),
        );
    }
  }

  /** Differences are taken here, before anything is rounded. */
  private gather(u: Float64Array, batch: Int32Array): void {
    const { set, inputs, units, unknowns } = this;
    const { record, source } = this.kernels;
    const scaleOf = (slot: number): number => units.fields[set.slots[slot].field];
    let at = 0;
    for (const [slot, values] of unknowns.entries()) {
      this.index.gather(u, slot, values);
      for (let i = 0, factor = 1 / scaleOf(slot); i < batch.length; i++) inputs[i * record + at] = factor * values[i];
      at++;
    }
    for (const [a, b] of source.differences) {
      const factor = 1 / Math.max(scaleOf(a), scaleOf(b));
      for (let i = 0; i < batch.length; i++) inputs[i * record + at] = factor * (unknowns[a][i] - unknowns[b][i]);
      at++;
    }
    set.data.forEach((column, c) => {
      const factor = 1 / units.data[c];
      for (let i = 0; i < batch.length; i++) inputs[i * record + at + c] = factor * column[batch[i]];
    });
  }

  /** Calls `use` with each result in `terms`. Its direction is negative unless it is a derivative. */
  private run(passes: readonly Pass[], count: number, use: (row: number, direction: number) => void): void {
    const { units, terms } = this;
    const { slots } = this.set;
    const { stride } = this.device;
    const [m, points] = [slots.length, this.set.tables?.points ?? 1];
    for (const { kernel, outputs, directions } of passes)
      for (const [k, values] of kernel(this.inputs, units.numbers, this.tables).entries())
        for (let thread = 0; thread < directions; thread++) {
          const [row, direction] = [outputs[k] % m, Math.floor(outputs[k] / m) - 2 + thread];
          const by = direction < 0 ? 1 : units.fields[slots[direction]?.field ?? direction - m];
          const unit = units.rows[slots[row].field] / by;
          terms.fill(0);
          for (let i = 0; i < count; i++)
            for (let point = 0; point < points; point++) {
              const value = values[((i * directions + thread) * points + point) * stride];
              terms[i] += value < 0.5 * INVALID ? unit * value : Number.NaN;
            }
          use(row, direction);
        }
  }

  /** The diagonal is what the other entries of its field leave of their sum, so that diffusion cancels exactly. */
  private addDerivative(row: number, direction: number, values: Float64Array): void {
    const { index, terms } = this;
    const { slots } = this.set;
    const { field } = slots[row];
    if (direction === slots.length + field) index.addEntry(row, row, terms, values);
    if (direction >= slots.length || direction === row) return;
    index.addEntry(row, direction, terms, values);
    if (slots[direction].field !== field) return;
    for (let i = 0; i < terms.length; i++) terms[i] = -terms[i];
    index.addEntry(row, row, terms, values);
  }
}

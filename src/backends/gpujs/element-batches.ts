import { addJacobian, addRows, elementCount, type JacobianSum } from "../../problem/assemble.js";
import type { ElementSet } from "../../problem/system.js";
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
  /** Per output of the device program, its values in the problem's units. */
  private readonly outputs: Float64Array[];

  constructor(
    private readonly device: Device,
    private readonly set: ElementSet,
    private readonly fields: number,
  ) {
    const room = device.mode.name === "cpu" ? INPUTS.cpu : INPUTS.gpu;
    const share = Math.ceil(elementCount(set) / COLOURS) || 1;
    this.kernels = new ElementKernels(device, set, fields, (record) => Math.min(Math.ceil(room / record), share));
    const { threads, record, source } = this.kernels;
    this.inputs = new Float32Array(threads * record);
    this.outputs = source.program.outputs.map(() => new Float64Array(threads));
  }

  add(u: Float64Array, elements: Int32Array, residual: Float64Array, linear?: Linearization): void {
    const { set, fields, kernels, outputs } = this;
    const m = set.arity * fields;
    for (let first = 0; first < elements.length; first += kernels.threads) {
      const batch = elements.subarray(first, first + kernels.threads);
      this.gather(u, batch);
      this.run(kernels.residual, batch.length);
      addRows(set, fields, batch, outputs, residual);
      if (!linear) continue;
      // Entries that no kernel writes are 0, unless the last batch restored them.
      for (let output = 2 * m; output < outputs.length; output++) outputs[output].fill(0);
      this.run(kernels.linearization, batch.length);
      this.restoreOwnEntries(batch.length);
      addRows(set, fields, batch, outputs.slice(m), linear.sizes);
      addJacobian(set, fields, batch, outputs.slice(2 * m), linear);
    }
  }

  /** Differences are taken here, before anything is rounded. */
  private gather(u: Float64Array, batch: Int32Array): void {
    const { set, fields, inputs, units } = this;
    const { nodes, arity } = set;
    const { record, source } = this.kernels;
    let at = 0;
    for (let k = 0; k < arity * fields; k++, at++) {
      const [corner, field, factor] = [Math.floor(k / fields), k % fields, 1 / units.fields[k % fields]];
      for (let i = 0; i < batch.length; i++)
        inputs[i * record + at] = factor * u[nodes[batch[i] * arity + corner] * fields + field];
    }
    for (const [a, b] of source.differences) {
      const [cornerA, fieldA, cornerB, fieldB] = [
        Math.floor(a / fields),
        a % fields,
        Math.floor(b / fields),
        b % fields,
      ];
      const factor = 1 / Math.max(units.fields[fieldA], units.fields[fieldB]);
      for (let i = 0; i < batch.length; i++) {
        const first = batch[i] * arity;
        const gap = u[nodes[first + cornerA] * fields + fieldA] - u[nodes[first + cornerB] * fields + fieldB];
        inputs[i * record + at] = factor * gap;
      }
      at++;
    }
    set.data.forEach((column, c) => {
      const factor = 1 / units.data[c];
      for (let i = 0; i < batch.length; i++) inputs[i * record + at + c] = factor * column[batch[i]];
    });
  }

  private run(passes: readonly Pass[], count: number): void {
    const { fields, units } = this;
    const { stride } = this.device;
    const m = this.set.arity * fields;
    for (const { kernel, outputs } of passes)
      kernel(this.inputs, units.numbers).forEach((values, k) => {
        const entry = outputs[k] - 2 * m;
        const row = entry < 0 ? outputs[k] : Math.floor(entry / m);
        const unit = units.rows[row % fields] / (entry < 0 ? 1 : units.fields[entry % fields]);
        const out = this.outputs[outputs[k]];
        for (let i = 0; i < count; i++) {
          const value = values[i * stride];
          out[i] = value < 0.5 * INVALID ? unit * value : Number.NaN;
        }
      });
  }

  /** The program gives row sums in place of the entries at a row's own corner, so that diffusion cancels exactly. */
  private restoreOwnEntries(count: number): void {
    const { fields, outputs } = this;
    const m = this.set.arity * fields;
    for (let row = 0; row < m; row++)
      for (let column = 0; column < m; column++) {
        const own = row - (row % fields) + (column % fields);
        if (column === own) continue;
        const [sum, entry] = [outputs[(2 + row) * m + own], outputs[(2 + row) * m + column]];
        for (let i = 0; i < count; i++) sum[i] -= entry[i];
      }
  }
}

import { isZero } from "../../formula/program.js";
import type { ElementSet } from "../../problem/system.js";
import { groupData } from "../float32/data-units.js";
import { type DeviceProgram, deviceProgram } from "../float32/device-program.js";
import type { Dialect } from "../float32/dialect.js";
import { Exponentials } from "../float32/exponentials.js";
import { LeafPrinter } from "../float32/print-leaves.js";
import { StepPrinter } from "../float32/print-steps.js";
import type { MeasuredKernel } from "../float32/system-units.js";
import { type Unit, Units } from "../float32/units.js";
import type { Device, Kernel } from "./device.js";
import { FUNCTIONS, HUGE } from "./functions.js";

/** A kernel, and which of the device program's outputs its results are. */
export interface Pass {
  readonly kernel: Kernel;
  readonly outputs: readonly number[];
}

/** Thread x reads a record of `inputs`: the program's unknowns, differences included, and then the element's data. */
function dialect(firstData: number, record: number): Dialect {
  const input = (index: number): string => `inputs[this.thread.x * ${record} + ${index}]`;
  return {
    or: "||",
    and: "&&",
    huge: HUGE,
    literal: String,
    builtIn: (name) => `Math.${name}`,
    select: (test, chosen, otherwise) => `choose(${test}, ${chosen}, ${otherwise})`,
    flag: (test) => `choose(${test}, 1, 0)`,
    number: (index) => `numbers[${index}]`,
    data: (column) => input(firstData + column),
    unknown: input,
    difference: input,
  };
}

/** An element set's program as gpu.js kernels, each with as many outputs as the device can write at once. */
export class ElementKernels implements MeasuredKernel {
  readonly source: DeviceProgram;
  readonly units: Units;
  readonly dataGroups: readonly number[];
  readonly exponentials: Exponentials;
  readonly residualUnits: readonly (Unit | undefined)[];
  /** The numbers that an element reads, and the elements of one run. */
  readonly record: number;
  readonly threads: number;
  readonly residual: readonly Pass[];
  /** The sizes of the residuals' terms, and the Jacobian. */
  readonly linearization: readonly Pass[];

  constructor(device: Device, set: ElementSet, fields: number, threadsFor: (record: number) => number) {
    const m = set.arity * fields;
    this.source = deviceProgram(set, fields);
    const { program, differences } = this.source;
    this.record = m + differences.length + set.data.length;
    this.threads = threadsFor(this.record);
    this.units = new Units(dialect(m + differences.length, this.record));
    this.dataGroups = groupData(set);
    const leaves = new LeafPrinter(this.units, this.source, fields, this.dataGroups);
    const unitOf = (output: number): Unit =>
      output < 2 * m ? leaves.rowUnit(output) : leaves.entryUnit(Math.floor(output / m) - 2, output % m);
    const pass = (outputs: number[]): Pass => {
      const printer = new StepPrinter(program, this.units, leaves);
      const statements = printer.statements(outputs.map((output) => program.outputs[output]));
      const results = outputs.map((output) => printer.term(program.outputs[output], unitOf(output)));
      const source = { statements, results, threads: this.threads, helpers: FUNCTIONS };
      return { outputs, kernel: device.kernel({ parameters: ["inputs", "numbers"], ...source }) };
    };
    const passes = (first: number, end: number): Pass[] => {
      const wanted = [...program.outputs.keys()].slice(first, end).filter((output) => !isZero(program, output));
      const most = device.mostResults;
      return Array.from({ length: Math.ceil(wanted.length / most) }, (_, k) =>
        pass(wanted.slice(k * most, (k + 1) * most)),
      );
    };
    const residuals = program.outputs.slice(0, m);
    const printer = new StepPrinter(program, this.units, leaves);
    printer.statements(residuals);
    this.residualUnits = residuals.map((step) => printer.unitOf(step));
    this.residual = passes(0, m);
    this.linearization = passes(m, program.outputs.length);
    this.exponentials = new Exponentials(set, this.source, fields);
  }
}

import { isZero } from "../../formula/program.js";
import type { Layout } from "../../problem/layout.js";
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
  /** An element has a thread for each quadrature point of each direction. Only tabulated derivatives have several. */
  readonly directions: number;
}

/** An element reads a record of `inputs`: the program's unknowns, differences included, and then its data. */
function dialect(firstData: number, record: number): Dialect {
  const input = (index: number | string): string => `inputs[element * ${record} + ${index}]`;
  return {
    or: "||",
    and: "&&",
    huge: HUGE,
    literal: String,
    builtIn: (name) => `Math.${name}`,
    select: (test, chosen, otherwise) => `choose(${test}, ${chosen}, ${otherwise})`,
    flag: (test) => `choose(${test}, 1, 0)`,
    number: (index) => `numbers[${index}]`,
    data: (column) => input(`${firstData} + ${column}`),
    table: (index) => `tables[${index}]`,
    index: (code) => code,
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
  /** The sizes of the residuals' terms, and their derivatives. */
  readonly linearization: readonly Pass[];
  private readonly leaves: LeafPrinter;

  constructor(
    private readonly device: Device,
    private readonly set: ElementSet,
    layout: Layout,
    threadsFor: (numbers: number) => number,
  ) {
    const { slots, tables } = set;
    const m = slots.length;
    this.source = deviceProgram(set, layout.fieldCount);
    const { program, differences } = this.source;
    this.record = m + differences.length + set.data.length;
    this.threads = threadsFor(Math.max(this.record, tables ? tables.directions * tables.points : 1));
    this.units = new Units(dialect(m + differences.length, this.record));
    this.dataGroups = groupData(set);
    this.leaves = new LeafPrinter(this.units, this.source, set, this.dataGroups);
    const residuals = program.outputs.slice(0, m);
    const printer = new StepPrinter(program, this.units, this.leaves);
    printer.statements(residuals);
    this.residualUnits = residuals.map((step) => printer.unitOf(step));
    const outputs = [...program.outputs.keys()];
    // The host sums in float64, so of a row's sums it needs only the one that gives the diagonal.
    const isWanted = (output: number): boolean =>
      output < (m + 2) * m || Math.floor(output / m) - m - 2 === slots[output % m].field;
    this.residual = this.passes(outputs.slice(0, m));
    this.linearization = tables
      ? [...this.passes(outputs.slice(m, 2 * m)), ...this.passes(outputs.slice(2 * m), tables.directions)]
      : this.passes(outputs.slice(m).filter(isWanted));
    this.exponentials = new Exponentials(set, this.source, layout);
  }

  private passes(outputs: readonly number[], directions = 1): Pass[] {
    const wanted = outputs.filter((output) => !isZero(this.source.program, output));
    const most = this.device.mostResults;
    return Array.from({ length: Math.ceil(wanted.length / most) }, (_, k) =>
      this.pass(wanted.slice(k * most, (k + 1) * most), directions),
    );
  }

  private pass(outputs: readonly number[], directions: number): Pass {
    const { program } = this.source;
    const points = this.set.tables?.points ?? 1;
    const printer = new StepPrinter(program, this.units, this.leaves);
    const steps = printer.statements(outputs.map((output) => program.outputs[output]));
    const terms = outputs.map((output) => printer.term(program.outputs[output], this.leaves.outputUnit(output)));
    // A loop over the points takes SwiftShader's WebGL minutes to compile. So each point has a thread; the host sums.
    const statements = [
      "const thread = this.thread.x;",
      `const sum = Math.floor((thread + 0.5) / ${points});`,
      `const element = Math.floor((sum + 0.5) / ${directions});`,
      `const point = thread - sum * ${points};`,
      `const direction = sum - element * ${directions};`,
      ...steps,
    ];
    const kernel = this.device.kernel({
      parameters: ["inputs", "numbers", "tables"],
      statements,
      results: terms,
      threads: this.threads * directions * points,
      helpers: FUNCTIONS,
    });
    return { kernel, outputs, directions };
  }
}

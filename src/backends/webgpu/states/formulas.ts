import { readFormula, Scope } from "../../../formula/compile.js";
import { Graph, toProgram } from "../../../formula/graph.js";
import { isElementary, OPERATION_NAMES } from "../../../formula/operations.js";
import type { Program } from "../../../formula/program.js";
import { onNumbers } from "../../../formula/vocabulary.js";
import * as shaders from "../../../generated/shaders.js";
import type { Totals } from "../../backend.js";
import type { Buffers } from "../device/bind-groups.js";
import type { Kernel } from "../device/gpu.js";
import { effortOf, GROUP, type Pending, type Queue, whole } from "../device/queue.js";
import { Listing, type Source } from "../two-float/listing.js";
import { machineSource } from "../two-float/source.js";
import type { Unknowns } from "../unknowns.js";
import { constants } from "../wgsl.js";

/** As `Operands`, with each state as the way to its buffer. */
export type DeviceOperands = Readonly<Record<string, (() => GPUBuffer) | Float64Array | number>>;

/** With the first unknown at which the value is `max`. */
export interface PlacedTotals extends Totals {
  readonly place: number;
}

/** The unknowns that a workgroup takes. */
const TILE = 1024;
const REGISTERS = 32;
/** The registers that entrywise.wgsl fills: these names, and then the states. */
const BUILT_IN = ["free", "noise"];
const MOST_STATES = 4;
/** The self-test also calls those that problem files cannot. */
const ELEMENTARY = new Map(
  OPERATION_NAMES.filter(isElementary).map((op) => [op, onNumbers(1, (graph, [a]) => graph.apply(op, a))]),
);

/** The kernel `map` or `totals`. Its formulas can call only the functions that `programs` call. */
export function formulaKernel(
  queue: Queue,
  kind: "map" | "totals",
  programs: readonly Program[] = [],
): Promise<Kernel> {
  const prelude = [constants({ GROUP, TILE }), shaders.grid, shaders.flags, machineSource(REGISTERS, programs)];
  return queue.kernel([
    ...prelude,
    shaders.entrywise,
    kind === "map" ? shaders.map : shaders.groupSum + shaders.totals,
  ]);
}

interface Listed {
  readonly data: GPUBuffer;
  readonly start: number;
  readonly turns: number;
  /** The names of the operands that are read. The numbers stand first in `data`, a cell for each field. */
  readonly states: readonly string[];
  readonly numbers: readonly string[];
}

/** Evaluates formulas at every unknown, in two floats. */
export class Formulas {
  private readonly listed = new Map<string, Listed>();
  private readonly tiles: number;
  private readonly tileTotals: GPUBuffer;
  /** For the bindings that a formula does not read. */
  private readonly zeros: GPUBuffer;

  constructor(
    private readonly queue: Queue,
    private readonly unknowns: Unknowns,
  ) {
    this.tiles = Math.ceil(unknowns.count / unknowns.stride / TILE);
    this.tileTotals = queue.allocate(8 * this.tiles * unknowns.fieldCount, "totals");
    this.zeros = queue.allocate(2, "a zero");
  }

  map(kernel: Kernel, formula: string, operands: DeviceOperands, out: GPUBuffer): void {
    this.run(kernel, [formula], operands, out, Math.ceil(this.unknowns.count / TILE));
  }

  /** Per field, over the unknowns at which `where` holds: the sum of `term`, and the range of `value`. */
  totals(
    kernel: Kernel,
    { term, value, where }: Record<"term" | "value" | "where", string>,
    operands: DeviceOperands,
  ): Pending<PlacedTotals[]> {
    const { tiles, tileTotals } = this;
    const { fieldCount } = this.unknowns;
    this.run(kernel, [term, value, where], operands, tileTotals, tiles * fieldCount);
    return this.queue.fetch([whole(tileTotals)], (bytes) => {
      const [numbers, words] = [new Float64Array(bytes), new Uint32Array(bytes)];
      return Array.from({ length: fieldCount }, (_, field) => {
        const all = { count: 0, sum: 0, min: Number.POSITIVE_INFINITY, max: Number.NEGATIVE_INFINITY, place: 0 };
        for (let at = 4 * field * tiles; at < 4 * (field + 1) * tiles; at += 4) {
          all.count += words[2 * at + 6];
          all.sum += numbers[at];
          all.min = Math.min(all.min, numbers[at + 1]);
          if (numbers[at + 2] > all.max) [all.max, all.place] = [numbers[at + 2], words[2 * at + 7]];
        }
        return all;
      });
    });
  }

  private run(kernel: Kernel, texts: string[], operands: DeviceOperands, out: GPUBuffer, groups: number): void {
    const { queue, unknowns } = this;
    const kinds = Object.entries(operands).map(([name, operand]) => name + typeof operand);
    const key = [...texts, ...kinds].join("\n");
    const listed = this.listed.get(key) ?? this.list(texts, operands);
    this.listed.set(key, listed);
    const { fieldCount } = unknowns;
    const numbers = new Float64Array(listed.numbers.length * fieldCount);
    listed.numbers.forEach((name, k) => {
      const operand = operands[name] as Float64Array | number;
      numbers.set(typeof operand === "number" ? new Array<number>(fieldCount).fill(operand) : operand, k * fieldCount);
    });
    queue.write(listed.data, 0, numbers);
    const states = listed.states.map((name) => (operands[name] as () => GPUBuffer)());
    const [state0, state1, state2, state3] = [0, 1, 2, 3].map((k) => states[k] ?? this.zeros);
    const buffers: Buffers = { ...unknowns.buffers, data: listed.data, state0, state1, state2, state3, out };
    const effort = effortOf(groups * GROUP, (listed.turns * TILE) / GROUP);
    queue.dispatch(kernel, buffers, groups, [0, unknowns.count, listed.start, unknowns.stride], effort);
  }

  private list(texts: readonly string[], operands: DeviceOperands): Listed {
    const graph = new Graph();
    const names = [...BUILT_IN, ...Object.keys(operands)];
    const values = new Map(names.map((name, k) => [name, () => graph.leaf("data", k)]));
    const scope = new Scope(graph, { values, gradients: new Map(), formulas: new Map(), functions: ELEMENTARY });
    const program = toProgram(texts.map((text) => scope.number(readFormula(text, text))));
    const read = program.steps
      .filter(({ op, value }) => op === "data" && value >= BUILT_IN.length)
      .map(({ value }) => names[value]);
    const [states, numbers] = [true, false].map((isState) =>
      read.filter((name) => (typeof operands[name] === "function") === isState),
    );
    const { fieldCount } = this.unknowns;
    const locate = (_: string, index: number): Source => {
      const given = [...BUILT_IN, ...states].indexOf(names[index]);
      return given < 0 ? { cell: numbers.indexOf(names[index]) * fieldCount, perRow: 1 } : { given };
    };
    const listing = new Listing();
    listing.numbers(new Float64Array(numbers.length * fieldCount));
    const outputs = program.outputs.map((step) => ({ step, tag: 0 }));
    const { segments, registers } = listing.program(program, BUILT_IN.length + MOST_STATES, locate, [outputs]);
    if (states.length > MOST_STATES || registers > REGISTERS)
      throw new Error(`${texts} is too much for a formula of states.`);
    return { data: this.queue.upload(listing.toWords(), "a formula"), ...segments[0], states, numbers };
  }
}

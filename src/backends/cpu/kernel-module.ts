import { isOperation } from "../../formula/operations.js";
import { firstSeeded, isZero, type PackedLists, type Program, packLists, type Step } from "../../formula/program.js";
import { allocateRegisters } from "../../formula/registers.js";
import {
  type Code,
  type Definition,
  encodeModule,
  f64,
  f64x2,
  flow,
  I32,
  i32,
  local,
  V128,
} from "../../formula/wasm/binary.js";
import { IMPORTS, operationCode } from "../../formula/wasm/operation-code.js";
import type { ElementSet, KernelTables } from "../../problem/system.js";
import { coordinateStride } from "./coordinates.js";
import { IndexLayout } from "./index-layout.js";

/** Where a set's shared numbers lie in the engine's memory. */
export type Addresses = Readonly<Record<"uniforms" | "basis" | "seeds" | "lists", number>>;

/** A kernel's parameters, and then its integer locals. Its registers follow. */
const [PAIRS, INDICES, DATA, STATE, RESIDUAL, VALUES, COORDINATES] = [0, 1, 2, 3, 4, 5, 6];
const [ADDRESS, POINTS, COLUMNS, BASIS, SEEDS, POINT_DATA, REGISTERS] = [7, 8, 9, 10, 11, 12, 13];
const PARAMETERS = Array(ADDRESS).fill(I32);

const assign = (counter: number, value: number): Code => [i32.const(value), local.set(counter)];
const advance = (counter: number, by: number): Code => [local.get(counter), i32.const(by), i32.add, local.set(counter)];
const countDown = (counter: number, body: Code): Code => flow.repeat([body, advance(counter, -1)], local.get(counter));

/** Prints a program for a pair of elements, one in each half of a vector of two float64. */
abstract class KernelPrinter {
  private readonly registers: ReturnType<typeof allocateRegisters>;
  private readonly lists: PackedLists;

  constructor(
    protected readonly set: ElementSet,
    protected readonly program: Program,
    protected readonly addresses: Addresses,
  ) {
    this.registers = allocateRegisters(program);
    this.lists = packLists(set.linearization);
  }

  protected abstract leaf(step: Step): Code;
  /** Adds an output to where it belongs. */
  protected abstract add(output: number, value: Code): Code;
  /** Puts the loops around the code of each step. */
  protected abstract body(steps: readonly Code[]): Code;

  private value(step: number): Code {
    const { op, value } = this.program.steps[step];
    return op === "constant" ? f64x2.const(value) : local.get(REGISTERS + this.registers.registerOf[step]);
  }

  private expression(step: Step): Code {
    if (step.op === "uniform") return [i32.const(this.addresses.uniforms), f64x2.loadSplat(8 * step.value)];
    if (!isOperation(step.op)) return this.leaf(step);
    return operationCode(
      step.op,
      step.args.map((arg) => this.value(arg)),
      this.addresses.lists + 8 * this.lists.startOf(step),
    );
  }

  definition(): Definition {
    const { program, registers } = this;
    // Each output leaves as soon as it is known, which frees its machine register.
    const additions = program.steps.map((): Code[] => []);
    for (const [output, step] of program.outputs.entries())
      if (!isZero(program, output)) additions[step].push(this.add(output, this.value(step)));
    const steps = program.steps.map((step, k) => [
      step.op === "constant" ? [] : [this.expression(step), local.set(REGISTERS + registers.registerOf[k])],
      additions[k],
    ]);
    const locals = [
      [REGISTERS - ADDRESS, I32],
      [registers.count, V128],
    ] as const;
    return { parameters: PARAMETERS, results: [], locals, body: this.body(steps) };
  }
}

/** A small kernel: a loop over pairs that gathers from the subdomain's state, and scatters to its rows. */
class UnrolledPrinter extends KernelPrinter {
  private readonly layout: IndexLayout = new IndexLayout(this.set);

  constructor(
    set: ElementSet,
    program: Program,
    addresses: Addresses,
    private readonly indexBytes: number,
  ) {
    super(set, program, addresses);
  }

  private index(place: number, half: number): Code {
    return [local.get(INDICES), i32.load((place + half) * this.indexBytes, this.indexBytes)];
  }

  private address(array: number, index: Code, stride = 1): Code {
    return [local.get(array), index, i32.const(8 * stride), i32.mul, i32.add];
  }

  /** From an array with `stride` numbers for each local unknown. */
  private atCorner(array: number, corner: number, offset: number, stride?: number): Code {
    const [first, second] = [0, 1].map((half) =>
      this.address(array, this.index(this.layout.unknown(corner), half), stride),
    );
    return [second, first, f64x2.loadFirst(8 * offset), f64x2.loadSecond(8 * offset)];
  }

  protected leaf({ op, value }: Step): Code {
    const { slots, data, lean } = this.set;
    if (op !== "data") return this.atCorner(STATE, slots[value].corner, slots[value].rank);
    if (!lean || value < data.length) return [local.get(DATA), f64x2.load(16 * value)];
    const [place, { dimension }] = [value - data.length, lean.points];
    return this.atCorner(COORDINATES, Math.floor(place / dimension), place % dimension, coordinateStride(this.set));
  }

  protected add(output: number, value: Code): Code {
    const { layout } = this;
    const { slots } = this.set;
    const m = slots.length;
    const [{ corner, rank }, column] =
      output < m ? [slots[output]] : [slots[Math.floor(output / m) - 1], slots[output % m]];
    const offset = 8 * (column?.rank ?? rank);
    return [0, 1].map((half) => {
      const down = rank === 0 ? [] : [this.index(layout.rowLength(corner), half), i32.const(rank), i32.mul, i32.add];
      const address = column
        ? this.address(VALUES, [this.index(layout.entry(corner, column.corner), half), down])
        : this.address(RESIDUAL, this.index(layout.unknown(corner), half));
      const sum = [local.get(ADDRESS), f64.load(offset), value, f64x2.extract(half), f64.add];
      return [address, local.tee(ADDRESS), sum, f64.store(offset)];
    });
  }

  protected body(steps: readonly Code[]): Code {
    const next = [advance(INDICES, this.layout.length * this.indexBytes), advance(DATA, 16 * this.set.data.length)];
    return countDown(PAIRS, [steps, next]);
  }
}

/**
 * A pointwise kernel for one pair: a loop over the quadrature points, and within it one over the Jacobian's columns.
 * Its state, residual and values are the pair's own, which wasm/assembly.ts gathers and scatters.
 */
class PointwisePrinter extends KernelPrinter {
  private readonly tables: KernelTables = this.set.tables as KernelTables;

  protected leaf({ op, value }: Step): Code {
    if (op === "unknown") return [local.get(STATE), f64x2.load(16 * value)];
    if (op !== "data") return [local.get(op === "basis" ? BASIS : SEEDS), f64x2.loadSplat(8 * value)];
    return [local.get(value < this.tables.firstPointColumn ? DATA : POINT_DATA), f64x2.load(16 * value)];
  }

  protected add(output: number, value: Code): Code {
    const m = this.set.slots.length;
    const [sums, offset] = [local.get(output < m ? RESIDUAL : ADDRESS), 16 * (output % m)];
    return [sums, sums, f64x2.load(offset), value, f64x2.add, f64x2.store(offset)];
  }

  protected body(steps: readonly Code[]): Code {
    const { tables, addresses } = this;
    const m = this.set.slots.length;
    const [split, seedBytes] = [firstSeeded(this.program), 8 * tables.seedFields.length];
    const columns = [
      [local.get(VALUES), local.set(ADDRESS), assign(COLUMNS, m)],
      countDown(COLUMNS, [steps.slice(split), advance(SEEDS, seedBytes), advance(ADDRESS, 16 * m)]),
      advance(SEEDS, (tables.directions - m) * seedBytes),
    ];
    const next = [advance(BASIS, 8 * tables.basisWidth), advance(POINT_DATA, 16 * tables.pointColumns)];
    return [
      [assign(BASIS, addresses.basis), assign(SEEDS, addresses.seeds), local.get(DATA), local.set(POINT_DATA)],
      assign(POINTS, tables.points),
      countDown(POINTS, [steps.slice(0, split), split < steps.length ? columns : [], next]),
    ];
  }
}

/** The module behind `elements` of wasm/assembly.ts. */
export function kernelModule(
  sets: readonly ElementSet[],
  indexBytes: number,
  addresses: readonly Addresses[],
): Uint8Array<ArrayBuffer> {
  const kernels = sets.flatMap((set, k) =>
    [set.residual, set.linearization].map((program) =>
      (set.tables
        ? new PointwisePrinter(set, program, addresses[k])
        : new UnrolledPrinter(set, program, addresses[k], indexBytes)
      ).definition(),
    ),
  );
  const call = (kernel: number): Code => [
    PARAMETERS.map((_, k) => local.get(k + 1)),
    flow.call(IMPORTS.length + kernel),
  ];
  const body = sets.map((_, k) =>
    flow.when([local.get(0), i32.const(k), i32.eq], flow.when(local.get(VALUES + 1), call(2 * k + 1), call(2 * k))),
  );
  return encodeModule(
    IMPORTS,
    [...kernels, { parameters: [I32, ...PARAMETERS], results: [], locals: [], body }],
    "elements",
  );
}

import { isZero, type Program, type Step } from "../../formula/program.js";
import { allocateRegisters } from "../../formula/registers.js";
import type { ElementSet, System } from "../../problem/system.js";
import { IndexLayout } from "./index-layout.js";
import { IMPORTS, operationCode } from "./operation-code.js";
import { type Code, type Definition, encodeModule, f64, f64x2, flow, I32, i32, local, V128 } from "./wasm-binary.js";

/** A kernel's parameters, and its one integer local. Its registers follow. */
const [PAIRS, INDICES, DATA, STATE, RESIDUAL, VALUES, ADDRESS, REGISTERS] = [0, 1, 2, 3, 4, 5, 6, 7];
const PARAMETERS = Array(ADDRESS).fill(I32);

/** Prints one program as a loop over pairs of elements, one in each half of a vector of two float64. */
class KernelPrinter {
  private readonly layout: IndexLayout;
  private readonly registers: ReturnType<typeof allocateRegisters>;

  constructor(
    private readonly set: ElementSet,
    private readonly program: Program,
    private readonly fields: number,
    private readonly indexBytes: number,
    private readonly uniforms: number,
  ) {
    this.layout = new IndexLayout(set.arity, fields);
    this.registers = allocateRegisters(program);
  }

  private index(place: number, half: number): Code {
    return [local.get(INDICES), i32.load((place + half) * this.indexBytes, this.indexBytes)];
  }

  private address(array: number, index: Code): Code {
    return [local.get(array), index, i32.const(8), i32.mul, i32.add];
  }

  private value(step: number): Code {
    const { op, value } = this.program.steps[step];
    return op === "constant" ? f64x2.const(value) : local.get(REGISTERS + this.registers.registerOf[step]);
  }

  private expression({ op, args, value }: Step): Code {
    switch (op) {
      case "unknown": {
        const [corner, offset] = [Math.floor(value / this.fields), 8 * (value % this.fields)];
        const [first, second] = [0, 1].map((half) =>
          this.address(STATE, this.index(this.layout.unknown(corner), half)),
        );
        return [second, first, f64x2.loadFirst(offset), f64x2.loadSecond(offset)];
      }
      case "data":
        return [local.get(DATA), f64x2.load(16 * value)];
      case "uniform":
        return [i32.const(this.uniforms), f64x2.loadSplat(8 * value)];
      default:
        return operationCode(
          op as never,
          args.map((arg) => this.value(arg)),
        );
    }
  }

  /** Adds an output to its place in the residual or the Jacobian. */
  private scatter(output: number): Code {
    const { layout, fields } = this;
    const size = this.set.arity * fields;
    const [row, column] = output < size ? [output, -1] : [Math.floor(output / size) - 1, output % size];
    const [corner, field] = [Math.floor(row / fields), row % fields];
    const offset = 8 * (column < 0 ? field : column % fields);
    return [0, 1].map((half) => {
      const down = field === 0 ? [] : [this.index(layout.rowLength(corner), half), i32.const(field), i32.mul, i32.add];
      const address =
        column < 0
          ? this.address(RESIDUAL, this.index(layout.unknown(corner), half))
          : this.address(VALUES, [this.index(layout.entry(corner, Math.floor(column / fields)), half), down]);
      const term = [this.value(this.program.outputs[output]), f64x2.extract(half)];
      return [address, local.tee(ADDRESS), local.get(ADDRESS), f64.load(offset), term, f64.add, f64.store(offset)];
    });
  }

  definition(): Definition {
    const { program, registers } = this;
    // Each output leaves as soon as it is known, which frees its machine register.
    const scatters = program.steps.map((): Code[] => []);
    for (const [output, step] of program.outputs.entries())
      if (!isZero(program, output)) scatters[step].push(this.scatter(output));
    const steps = program.steps.map((step, k) => [
      step.op === "constant" ? [] : [this.expression(step), local.set(REGISTERS + registers.registerOf[k])],
      scatters[k],
    ]);
    const advance = (counter: number, by: number): Code => [
      local.get(counter),
      i32.const(by),
      i32.add,
      local.set(counter),
    ];
    const next = [
      advance(INDICES, this.layout.length * this.indexBytes),
      advance(DATA, 16 * this.set.data.length),
      advance(PAIRS, -1),
    ];
    const locals = [
      [1, I32],
      [registers.count, V128],
    ] as const;
    return { parameters: PARAMETERS, results: [], locals, body: flow.repeat([steps, next], local.get(PAIRS)) };
  }
}

/** The module behind `elements` of wasm/assembly.ts. `uniforms` has the address of each set's uniforms. */
export function kernelModule(system: System, indexBytes: number, uniforms: readonly number[]): Uint8Array<ArrayBuffer> {
  const kernels = system.sets.flatMap((set, k) =>
    [set.residual, set.linearization].map((program) =>
      new KernelPrinter(set, program, system.fields.length, indexBytes, uniforms[k]).definition(),
    ),
  );
  const call = (kernel: number): Code => [
    PARAMETERS.map((_, k) => local.get(k + 1)),
    flow.call(IMPORTS.length + kernel),
  ];
  const body = system.sets.map((_, k) =>
    flow.when([local.get(0), i32.const(k), i32.eq], flow.when(local.get(VALUES + 1), call(2 * k + 1), call(2 * k))),
  );
  return encodeModule(
    IMPORTS,
    [...kernels, { parameters: [I32, ...PARAMETERS], results: [], locals: [], body }],
    "elements",
  );
}

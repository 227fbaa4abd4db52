import { type Scratch, sharedScratch } from "../../common/scratch.js";
import { CHUNK, type Evaluator, type LeafReader } from "../interpreter.js";
import { isOperation } from "../operations.js";
import { type PackedLists, type Program, packLists, type Step } from "../program.js";
import { allocateRegisters } from "../registers.js";
import { type Code, type Definition, encodeModule, f64x2, flow, I32, i32, local, V128, v128 } from "./binary.js";
import { IMPORTS, isCalled, operationCode } from "./operation-code.js";

/** The loop's parameters, which are addresses in the first column. Its registers follow. */
const [AT, END, REGISTERS] = [0, 1, 2];
const COLUMN_BYTES = 8 * CHUNK;

/** The steps that read a column. Those of the outputs come after theirs. */
function leavesOf({ steps }: Program): Step[] {
  return steps.filter(({ op }) => !isOperation(op) && op !== "constant");
}

/** A loop over a chunk, two elements at a time, from columns to columns. */
function printLoop(program: Program, lists: PackedLists, listsAt: number): Definition {
  const { steps, outputs } = program;
  const { registerOf, count } = allocateRegisters(program);
  const setUp: Code[] = [];
  let [locals, columns] = [REGISTERS + count, 0];
  const read = (step: number): Code =>
    steps[step].op === "constant" ? f64x2.const(steps[step].value) : local.get(REGISTERS + registerOf[step]);

  // Along a row of a box, y and z repeat, so a dear function of them is called once. Each gives NaN for NaN.
  const remembered = (call: Code, operands: readonly Code[]): Code => {
    const [result, ...last] = [call, ...operands].map(() => locals++);
    setUp.push([result, ...last].map((index) => [f64x2.const(Number.NaN), local.set(index)]));
    const differences = operands.map((operand, k) => [operand, local.get(last[k]), v128.xor, k > 0 ? v128.or : []]);
    const keep = operands.map((operand, k) => [operand, local.set(last[k])]);
    return [flow.when([differences, v128.anyTrue], [keep, call, local.set(result)]), local.get(result)];
  };
  const expression = (step: Step): Code => {
    const { op, args } = step;
    if (!isOperation(op)) return [local.get(AT), f64x2.load(COLUMN_BYTES * columns++)];
    const operands = args.map(read);
    const code = operationCode(op, operands, listsAt + 8 * lists.startOf(step));
    return isCalled(op) ? remembered(code, operands) : code;
  };
  const body = [
    steps.map((step, k) => (step.op === "constant" ? [] : [expression(step), local.set(REGISTERS + registerOf[k])])),
    outputs.map((step) => [local.get(AT), read(step), f64x2.store(COLUMN_BYTES * columns++)]),
  ];
  const goesOn = [local.get(AT), i32.const(16), i32.add, local.tee(AT), local.get(END), i32.less];
  return {
    parameters: [I32, I32],
    results: [],
    locals: [[locals - REGISTERS, V128]],
    body: [setUp, flow.repeat(body, goesOn)],
  };
}

/** Runs a program as one WebAssembly loop. An element's results depend on its own numbers alone. */
class CompiledLoop implements Evaluator {
  readonly outputs: readonly Float64Array[];
  private readonly leaves: readonly Step[];
  private readonly columns: readonly Float64Array[];
  /** Where the lists go, after the columns. */
  private readonly room: Float64Array;
  private readonly loop: (at: number, end: number) => void;

  constructor(
    program: Program,
    private readonly lists: PackedLists,
    { memory, functions, numbers }: Scratch,
  ) {
    this.leaves = leavesOf(program);
    this.columns = [...this.leaves, ...program.outputs].map((_, k) => numbers.subarray(k * CHUNK, (k + 1) * CHUNK));
    this.outputs = this.columns.slice(this.leaves.length);
    this.room = numbers.subarray(this.columns.length * CHUNK);
    const loop = printLoop(program, lists, this.room.byteOffset);
    const module = new WebAssembly.Module(encodeModule(IMPORTS, [loop], "loop", { shared: false }));
    const { exports } = new WebAssembly.Instance(module, { env: { memory }, math: functions });
    this.loop = exports.loop as CompiledLoop["loop"];
  }

  run(count: number, uniforms: Float64Array, read: LeafReader): void {
    const { leaves, columns } = this;
    for (let k = 0; k < leaves.length; k++) {
      const { op, value } = leaves[k];
      if (op === "uniform") columns[k].fill(uniforms[value], 0, count);
      else read(op as Parameters<LeafReader>[0], value, columns[k]);
    }
    this.room.set(this.lists.numbers);
    this.loop(columns[0].byteOffset, columns[0].byteOffset + 8 * count);
  }
}

/** Undefined where WebAssembly cannot take the program. All loops share their columns, `outputs` included. */
export function compileLoop(program: Program): Evaluator | undefined {
  const scratch = sharedScratch();
  const lists = packLists(program);
  const size = (program.steps.length + program.outputs.length) * CHUNK;
  // Lists are copied in at each run, which for very long ones costs more than compiling saves.
  if (!scratch || size + lists.numbers.length > scratch.numbers.length || lists.numbers.length > size) return undefined;
  try {
    return new CompiledLoop(program, lists, scratch);
  } catch (error) {
    // An engine limits the size of a function, and a page that of a module which is compiled at once.
    if (error instanceof WebAssembly.CompileError || error instanceof RangeError) return undefined;
    throw error;
  }
}

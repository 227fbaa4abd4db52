import { isOperation, OPERATIONS, type Operation } from "./operations.js";
import { firstSeeded, type Leaf, type Program, type Step } from "./program.js";
import { allocateRegisters } from "./registers.js";

/** Elements per pass: enough to hide the dispatch of a step, few enough to stay in the cache. */
export const CHUNK = 256;

/** Fills `out[0..count)` with one number for each element of a chunk. */
export type LeafReader = (leaf: Exclude<Leaf, "constant" | "uniform">, index: number, out: Float64Array) => void;

/** Runs a program in float64 on a chunk of elements at a time. */
export interface Evaluator {
  /** The results, a column each. They last until any evaluator runs again. */
  readonly outputs: readonly Float64Array[];
  run(count: number, uniforms: Float64Array, read: LeafReader): void;
}

type Loop = (out: Float64Array, a: Float64Array, b: Float64Array, c: Float64Array, count: number) => void;

/** Cheap operations have a loop each, so that the compiler sees the arithmetic. */
// biome-ignore format: one line per loop reads as the table that it is
const LOOPS: Partial<Record<Operation, Loop>> = {
  neg: (out, a, _b, _c, count) => { for (let i = 0; i < count; i++) out[i] = -a[i]; },
  abs: (out, a, _b, _c, count) => { for (let i = 0; i < count; i++) out[i] = Math.abs(a[i]); },
  sqrt: (out, a, _b, _c, count) => { for (let i = 0; i < count; i++) out[i] = Math.sqrt(a[i]); },
  add: (out, a, b, _c, count) => { for (let i = 0; i < count; i++) out[i] = a[i] + b[i]; },
  sub: (out, a, b, _c, count) => { for (let i = 0; i < count; i++) out[i] = a[i] - b[i]; },
  mul: (out, a, b, _c, count) => { for (let i = 0; i < count; i++) out[i] = a[i] * b[i]; },
  div: (out, a, b, _c, count) => { for (let i = 0; i < count; i++) out[i] = a[i] / b[i]; },
  ratio: (out, a, b, _c, count) => { for (let i = 0; i < count; i++) out[i] = b[i] === 0 ? 0 : a[i] / b[i]; },
  less: (out, a, b, _c, count) => { for (let i = 0; i < count; i++) out[i] = a[i] < b[i] ? 1 : 0; },
  lessEqual: (out, a, b, _c, count) => { for (let i = 0; i < count; i++) out[i] = a[i] <= b[i] ? 1 : 0; },
  select: (out, a, b, c, count) => { for (let i = 0; i < count; i++) out[i] = a[i] !== 0 ? b[i] : c[i]; },
};

/** Along a row of a box, y and z repeat, so a dear function of them is called once. */
function callingLoop(op: Operation): Loop {
  const { evaluate } = OPERATIONS[op];
  return (out, a, b, _c, count) => {
    let lastA = Number.NaN;
    let lastB = Number.NaN;
    let result = 0;
    for (let i = 0; i < count; i++) {
      if (a[i] !== lastA || b[i] !== lastB) {
        lastA = a[i];
        lastB = b[i];
        result = evaluate(lastA, lastB, 0);
      }
      out[i] = result;
    }
  };
}

function loopOf({ op, list }: Step): Loop | undefined {
  if (!list) return isOperation(op) ? (LOOPS[op] ?? callingLoop(op)) : undefined;
  return (out, a, _b, _c, count) => {
    for (let i = 0; i < count; i++) out[i] = list[a[i]];
  };
}

/** Runs a program in plain JavaScript, a step at a time. */
export class Interpreter implements Evaluator {
  /** The results of the last run, a column each. */
  readonly outputs: readonly Float64Array[];
  private readonly registers: readonly Float64Array[];
  private readonly loops: readonly (Loop | undefined)[];
  private readonly firstSeeded: number;

  constructor(private readonly program: Program) {
    const { registerOf, count } = allocateRegisters(program);
    const arrays = Array.from({ length: count }, () => new Float64Array(CHUNK));
    this.registers = program.steps.map(({ op, value }, step) =>
      op === "constant" ? arrays[registerOf[step]].fill(value) : arrays[registerOf[step]],
    );
    this.outputs = program.outputs.map((step) => this.registers[step]);
    this.loops = program.steps.map(loopOf);
    this.firstSeeded = firstSeeded(program);
  }

  /** With `seededOnly`, the chunk is that of the last run and only the seeds have changed. */
  run(count: number, uniforms: Float64Array, read: LeafReader, seededOnly = false): void {
    const { registers, loops, program } = this;
    for (let index = seededOnly ? this.firstSeeded : 0; index < registers.length; index++) {
      const { op, args, value } = program.steps[index];
      const out = registers[index];
      const last = args.length - 1;
      const loop = loops[index];
      if (loop) loop(out, registers[args[0]], registers[args[Math.min(1, last)]], registers[args[last]], count);
      else if (op === "uniform") out.fill(uniforms[value], 0, count);
      else if (op !== "constant") read(op as Parameters<LeafReader>[0], value, out);
    }
  }
}

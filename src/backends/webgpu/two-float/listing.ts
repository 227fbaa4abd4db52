// Lists a program for machine.wgsl, in cells of two words.
import { isOperation, OPERATION_NAMES, type Operation } from "../../../formula/operations.js";
import { firstSeeded, type Leaf, type Program, packLists } from "../../../formula/program.js";

/** The numbers that this file and machine.wgsl agree on. Registers 0 and 1 hold those numbers, and the given follow. */
export const CODES = { GIVEN: 2, REGISTER_MASK: 2047, IN_COLUMN: 2048, NEGATED: 2048, MULTIPLY_ADD: 0, HALT: 1 };

export const MOST_REGISTERS: number = CODES.REGISTER_MASK + 1;

export function isMultiplyAdd(op: string): boolean {
  return op === "neg" || op === "add" || op === "sub" || op === "mul";
}

export function opcodeOf(op: Operation): number {
  return CODES.HALT + 1 + OPERATION_NAMES.filter((name) => !isMultiplyAdd(name)).indexOf(op);
}

/**
 * Where a leaf is: in a register that the kernel fills, or at `cell + row * perRow`, among the cells or the columns.
 */
export type Source =
  { readonly given: number } | { readonly cell: number; readonly perRow?: number; readonly inColumn?: boolean };

/** A step to list as a result, with a word for the kernel to tell it by. */
export interface Output {
  readonly step: number;
  readonly tag: number;
}

export interface Listed {
  /** Per segment: where it starts, and the turns of loops that a run takes. */
  readonly segments: readonly { readonly start: number; readonly turns: number }[];
  readonly registers: number;
}

/** A step's value, or its negative. */
interface Operand {
  readonly step: number;
  readonly negated: boolean;
}

interface Instruction {
  readonly step: number;
  readonly opcode: number;
  readonly operands: readonly Operand[];
}

const [ZERO, ONE] = [-1, -2].map((step): Operand => ({ step, negated: false }));
const negative = ({ step, negated }: Operand): Operand => ({ step, negated: !negated });

function operandOf(program: Program, step: number): Operand {
  const { op, args, value } = program.steps[step];
  if (op === "constant" && (value === 0 || value === 1)) return value === 0 ? ZERO : ONE;
  return op === "neg" ? negative(operandOf(program, args[0])) : { step, negated: false };
}

/** Signs move into the operands, and a product that only one sum reads joins that sum. */
function selectInstructions(program: Program): Instruction[] {
  const { steps, outputs } = program;
  const split = firstSeeded(program);
  const operands = steps.map(({ op, args }) => (op === "neg" ? [] : args.map((arg) => operandOf(program, arg))));
  const readers = new Int32Array(steps.length);
  for (const { step } of [...operands.flat(), ...outputs.map((output) => operandOf(program, output))]) readers[step]++;
  const joined = new Set<number>();
  const all = steps.flatMap(({ op }, step): Instruction[] => {
    if (!isOperation(op) || op === "neg") return [];
    if (!isMultiplyAdd(op)) return [{ step, opcode: opcodeOf(op), operands: operands[step] }];
    const [a, b] = operands[step];
    const multiplyAdd = (...three: Operand[]): Instruction[] => [{ step, opcode: CODES.MULTIPLY_ADD, operands: three }];
    if (op === "mul") return multiplyAdd(a, b, ZERO);
    const terms = [a, op === "sub" ? negative(b) : b];
    const k = terms.findIndex(
      (term) => steps[term.step]?.op === "mul" && readers[term.step] === 1 && term.step < split === step < split,
    );
    if (k < 0) return multiplyAdd(terms[0], ONE, terms[1]);
    joined.add(terms[k].step);
    const [p, q] = operands[terms[k].step];
    return multiplyAdd(terms[k].negated ? negative(p) : p, q, terms[1 - k]);
  });
  return all.filter(({ step }) => !joined.has(step));
}

/** The cells of a buffer that machine.wgsl reads: numbers, and programs in segments. */
export class Listing {
  private readonly words: number[] = [];

  get length(): number {
    return this.words.length / 2;
  }

  /** Adds a cell, and returns its place. */
  cell(first: number, second: number): number {
    return this.words.push(first, second) / 2 - 1;
  }

  /** Adds a cell for each, and returns the place of the first. */
  numbers(values: ArrayLike<number>): number {
    const start = this.length;
    for (const word of new Uint32Array(Float64Array.from(values).buffer)) this.words.push(word);
    return start;
  }

  toWords(): Uint32Array<ArrayBuffer> {
    return Uint32Array.from(this.words);
  }

  /**
   * Lists a program in two segments, each with its `outputs`. The second has the steps that depend on a seed, and may
   * run many times after one run of the first. The kernel fills `given` registers.
   */
  program(
    program: Program,
    given: number,
    locate: (leaf: Exclude<Leaf, "constant">, index: number) => Source,
    outputs: readonly (readonly Output[])[],
  ): Listed {
    const { steps } = program;
    const split = firstSeeded(program);
    const lists = packLists(program);
    const listsAt = this.numbers(lists.numbers);
    const instructions = selectInstructions(program);
    const results = outputs.map((list) => list.map(({ step, tag }) => ({ ...operandOf(program, step), tag })));
    // What the second segment reads of the first must outlast it, as must the results.
    const lastReader = new Map<number, Instruction | undefined>();
    for (const reader of instructions)
      for (const { step } of reader.operands)
        lastReader.set(step, step < split && reader.step >= split ? undefined : reader);
    for (const { step } of results.flat()) lastReader.set(step, undefined);

    const registerOf = new Map([
      [ZERO.step, 0],
      [ONE.step, 1],
    ]);
    const free: number[] = [];
    let registers = CODES.GIVEN + given;
    const assign = (step: number, register = free.pop() ?? registers++): number =>
      registerOf.set(step, register) && register;
    const code = ({ step, negated }: Operand = ZERO): number =>
      (registerOf.get(step) as number) + (negated ? CODES.NEGATED : 0);
    const segments = results.map((listed, segment) => {
      const isHere = (step: number): boolean => Number(step >= split) === segment;
      const loads = steps.flatMap(({ op, value }, step): [number, number][] => {
        if (isOperation(op) || !isHere(step) || !lastReader.has(step)) return [];
        const source = op === "constant" ? { cell: this.numbers([value]) } : locate(op, value);
        if ("cell" in source)
          return [
            [assign(step) + (source.inColumn ? CODES.IN_COLUMN : 0) + 2 ** 12 * (source.perRow ?? 0), source.cell],
          ];
        assign(step, CODES.GIVEN + source.given);
        return [];
      });
      const start = this.cell(loads.length, listed.length);
      for (const load of loads) this.cell(...load);
      for (const instruction of instructions.filter(({ step }) => isHere(step))) {
        const [a, b, c] = [0, 1, 2].map((k) => code(instruction.operands[k]));
        for (const step of new Set(instruction.operands.map((operand) => operand.step))) {
          const register = registerOf.get(step) as number;
          if (lastReader.get(step) === instruction && register >= CODES.GIVEN + given) free.push(register);
        }
        // An `entry` has one operand, and the place of its list where the others would be.
        const source = steps[instruction.step];
        const rest = source.list ? listsAt + lists.startOf(source) : b + 2 ** 16 * c;
        this.cell(assign(instruction.step) + MOST_REGISTERS * instruction.opcode + 2 ** 20 * a, rest);
      }
      this.cell(MOST_REGISTERS * CODES.HALT, 0);
      for (const result of listed) this.cell(code(result), result.tag);
      // Each of the machine's inner loops takes one more turn to find that it has ended.
      return { start, turns: 2 * (this.length - start) };
    });
    return { segments, registers };
  }
}

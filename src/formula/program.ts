import type { Operation } from "./operations.js";

/**
 * What a program reads, by `value`. A `constant` is that number. The others are that index into: the numbers that all
 * elements share (`uniform`), the basis functions' values at a quadrature point (`basis`), the element's `data`, its
 * unknowns (`unknown`), or the direction in which a derivative is taken (`seed`).
 */
export type Leaf = "constant" | "uniform" | "basis" | "data" | "unknown" | "seed";

export interface Step {
  readonly op: Leaf | Operation;
  /** Indices of earlier steps. */
  readonly args: readonly number[];
  readonly value: number;
  /** What an `entry` reads. Its numbers are at most 1 in size. */
  readonly list?: Float64Array;
}

/** Straight-line arithmetic: the form in which every back end receives a kernel. It holds no text of the user's. */
export interface Program {
  /** Those that depend on a seed come last. */
  readonly steps: readonly Step[];
  /** The step that gives each result. */
  readonly outputs: readonly number[];
}

export function isZero(program: Program, output: number): boolean {
  const step = program.steps[program.outputs[output]];
  return step.op === "constant" && step.value === 0;
}

/** The first of the steps that are repeated for each direction, or the end if there are none. */
export function firstSeeded({ steps }: Program): number {
  const first = steps.findIndex(({ op }) => op === "seed");
  return first < 0 ? steps.length : first;
}

/** A program's lists, end to end, and where each starts. */
export interface PackedLists {
  readonly numbers: Float64Array;
  startOf(step: Pick<Step, "list">): number;
}

export function packLists({ steps }: Program): PackedLists {
  const starts = new Map<Float64Array, number>();
  let length = 0;
  for (const list of new Set(steps.flatMap((step) => (step.list ? [step.list] : [])))) {
    starts.set(list, length);
    length += list.length;
  }
  const numbers = new Float64Array(length);
  for (const [list, start] of starts) numbers.set(list, start);
  return { numbers, startOf: ({ list }) => (list && starts.get(list)) ?? 0 };
}

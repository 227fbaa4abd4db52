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

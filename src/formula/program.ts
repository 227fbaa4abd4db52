/** Operations of one operand. `sign(0)` is 0. */
export const UNARY = ["neg", "abs", "sign", "sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"] as const;
export type Unary = (typeof UNARY)[number];

/**
 * Operations of two operands. `less` and `lessEqual` give 1 or 0. `ratio` divides, but gives 0 where the divisor is 0.
 * `pow` is Math.pow: it takes a negative base with a whole exponent, and 0^0 is 1.
 */
export type Binary = "add" | "sub" | "mul" | "div" | "ratio" | "pow" | "min" | "max" | "less" | "lessEqual";

/**
 * What a program reads, by `value`: a `constant` is that number; the others are that index into the element's unknowns
 * (corner * fields + field), into its data, or into the numbers that all elements share.
 */
export type Leaf = "constant" | "unknown" | "data" | "uniform";

/** `select` gives b where a is not 0, and else c. The operand that it drops may be NaN or infinite. */
export type Operation = Leaf | Unary | Binary | "select";

export interface Step {
  readonly op: Operation;
  /** Indices of earlier steps. */
  readonly args: readonly number[];
  readonly value: number;
}

/** Straight-line arithmetic: the form in which every back end receives a kernel. It holds no text of the user's. */
export interface Program {
  readonly steps: readonly Step[];
  /** The step that gives each result. */
  readonly outputs: readonly number[];
}

export function isZero(program: Program, output: number): boolean {
  const step = program.steps[program.outputs[output]];
  return step.op === "constant" && step.value === 0;
}

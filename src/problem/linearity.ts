import type { Program } from "../formula/program.js";
import type { System } from "./system.js";

function isAffine({ steps }: Program): boolean {
  const varies: boolean[] = [];
  return steps.every(({ op, args }) => {
    const operands = args.map((arg) => varies[arg]);
    varies.push(op === "unknown" || operands.includes(true));
    if (!operands.includes(true) || op === "add" || op === "sub" || op === "neg") return true;
    if (op === "mul") return operands.includes(false);
    return op === "select" ? !operands[0] : (op === "div" || op === "ratio") && !operands[1];
  });
}

/** Whether F is affine in the unknowns, by the form of its kernels. */
export function isLinear({ sets, callback }: System): boolean {
  return !callback && sets.every(({ residual }) => isAffine(residual));
}

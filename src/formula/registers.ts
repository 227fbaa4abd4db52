import { firstSeeded, type Program } from "./program.js";

/**
 * Gives each step a register, reusing those whose last reader has run. Constants and outputs keep theirs, and so do the
 * values that the seeded steps read again for each direction.
 */
export function allocateRegisters(program: Program): { registerOf: number[]; count: number } {
  const { steps, outputs } = program;
  const repeated = firstSeeded(program);
  const lastUse = new Int32Array(steps.length);
  for (const [index, step] of steps.entries())
    for (const arg of step.args) lastUse[arg] = arg < repeated && index >= repeated ? steps.length : index;
  for (const output of outputs) lastUse[output] = steps.length;
  const free: number[] = [];
  const registerOf: number[] = [];
  let count = 0;
  for (const [index, step] of steps.entries()) {
    for (const arg of new Set(step.args))
      if (lastUse[arg] === index && steps[arg].op !== "constant") free.push(registerOf[arg]);
    registerOf.push((step.op === "constant" ? undefined : free.pop()) ?? count++);
  }
  return { registerOf, count };
}

import { type Evaluator, Interpreter } from "./interpreter.js";
import { isOperation } from "./operations.js";
import type { Program } from "./program.js";
import { compileLoop } from "./wasm/compiled-loop.js";

/** With fewer elements, compiling costs more than it saves. */
export const COMPILED_FROM = 4096;

const loops = new WeakMap<Program, Evaluator | undefined>();

/**
 * The faster way to run a program on a list of so many elements. The two ways round functions differently, so callers
 * give the whole list's size even if they evaluate a part.
 */
export function evaluatorFor(program: Program, elements: number): Evaluator {
  const { steps } = program;
  const computes = steps.some(({ op }) => isOperation(op)) && steps.some(({ op }) => op === "data" || op === "unknown");
  if (!computes || elements < COMPILED_FROM) return new Interpreter(program);
  if (!loops.has(program)) loops.set(program, compileLoop(program));
  return loops.get(program) ?? new Interpreter(program);
}

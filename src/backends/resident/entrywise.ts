import { readFormula, Scope } from "../../formula/compile.js";
import { evaluatorFor } from "../../formula/evaluator.js";
import { Graph, toProgram } from "../../formula/graph.js";
import { CHUNK, type Evaluator, Interpreter } from "../../formula/interpreter.js";
import type { Slice } from "./slice.js";

/** Fills `out[0..count)` with a number for each of the unknowns from `first`. */
export type Column = (first: number, count: number, out: Float64Array) => void;

const NO_UNIFORMS = new Float64Array(0);
/** These formulas are short, so compiling one pays only on this many unknowns. */
const COMPILED_FROM_SIZE = 100_000;
const GOLDEN = 0.6180339887498949;

function builtIns(slice: Slice): Record<"free" | "noise", Column> {
  const { fixed } = slice;
  return {
    free(first, count, out): void {
      for (let i = 0; i < count; i++) out[i] = 1 - fixed[first + i];
    },
    // A Weyl sequence in the squares falls in step with no lattice, and is the same on any number of ranks.
    noise(first, count, out): void {
      for (let i = 0; i < count; i++) {
        const ordinal = slice.inWhole(first + i) + 1;
        const turns = ordinal * ordinal * GOLDEN;
        out[i] = turns - Math.floor(turns);
      }
    },
  };
}

/** The formulas are the solver's own few, and on a small problem reading one costs more than evaluating it. */
const evaluators = new Map<string, Evaluator>();

function evaluatorOf(formulas: readonly string[], names: readonly string[], size: number): Evaluator {
  const key = JSON.stringify([formulas, names, size >= COMPILED_FROM_SIZE]);
  const known = evaluators.get(key);
  if (known) return known;
  const graph = new Graph();
  const values = new Map(names.map((name, k) => [name, () => graph.leaf("data", k)]));
  const scope = new Scope(graph, { values, gradients: new Map(), formulas: new Map() });
  const program = toProgram(formulas.map((text) => scope.number(readFormula(text, text))));
  const evaluator = size >= COMPILED_FROM_SIZE ? evaluatorFor(program, size) : new Interpreter(program);
  evaluators.set(key, evaluator);
  return evaluator;
}

/** Evaluates formulas at each of a slice's unknowns, and hands `use` the results a chunk at a time. */
export function evaluateEntrywise(
  slice: Slice,
  formulas: readonly string[],
  operands: Readonly<Record<string, Column>>,
  use: (first: number, count: number, results: readonly Float64Array[]) => void,
): void {
  const columns = Object.entries({ ...builtIns(slice), ...operands });
  const evaluator = evaluatorOf(
    formulas,
    columns.map(([name]) => name),
    slice.layout.size,
  );
  for (let first = 0; first < slice.layout.size; first += CHUNK) {
    const count = Math.min(CHUNK, slice.layout.size - first);
    evaluator.run(count, NO_UNIFORMS, (_, k, out) => columns[k][1](first, count, out));
    use(first, count, evaluator.outputs);
  }
}

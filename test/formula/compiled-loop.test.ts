import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { Curve } from "../../src/formula/curve.js";
import { COMPILED_FROM, evaluatorFor } from "../../src/formula/evaluator.js";
import { Graph, toProgram } from "../../src/formula/graph.js";
import { CHUNK, Interpreter } from "../../src/formula/interpreter.js";
import { isElementary, OPERATION_NAMES, OPERATIONS } from "../../src/formula/operations.js";
import { compileLoop } from "../../src/formula/wasm/compiled-loop.js";

const SPECIAL = [0, -0, 1, -1, 2, -3, 0.5, 705, -720, 1e-310, 1e305, Number.NaN, Infinity, -Infinity];
const number = fc.oneof(
  fc.constantFrom(...SPECIAL),
  fc.double(),
  fc.integer({ min: -1e6, max: 1e6 }).map((k) => k / 1e5),
);
/** Rows of operands, some of them several times over, as along a row of a box. */
const rowsOf = fc
  .array(fc.tuple(fc.tuple(number, number, number), fc.integer({ min: 1, max: 5 })), {
    minLength: 1,
    maxLength: 50,
    size: "max",
  })
  .map((groups) => groups.flatMap(([row, times]) => Array(times).fill(row)));

function single(op) {
  const leaves = [0, 1, 2].map((value) => ({ op: "data", args: [], value }));
  return { steps: [...leaves, { op, args: [0, 1, 2].slice(0, OPERATIONS[op].operands), value: 0 }], outputs: [3] };
}

function results(evaluator, rows, uniforms = []) {
  evaluator.run(rows.length, Float64Array.from(uniforms), (_, index, out) => out.set(rows.map((row) => row[index])));
  return evaluator.outputs.map((column) => Array.from(column.subarray(0, rows.length)));
}

const ARITHMETIC = OPERATION_NAMES.filter((op) => op !== "entry");

afterEach(() => vi.unstubAllGlobals());

test.each(ARITHMETIC)("compiled, %s gives what the interpreter does", (op) => {
  const [compiled, plain] = [compileLoop(single(op)), new Interpreter(single(op))];
  const check = (rows) => {
    const [[actual], [expected]] = [results(compiled, rows), results(plain, rows)];
    // Formulas give the sign of a zero no meaning.
    if (!isElementary(op) && op !== "pow") return expect(actual.map((x) => x + 0)).toEqual(expected.map((x) => x + 0));
    for (const [k, value] of expected.entries()) {
      // A power is exp(y log x), whose error grows with the exponent.
      const roundings = op === "pow" ? 4 * (1 + Math.abs(Math.log(Math.abs(value)))) : 4;
      if (value === 0 || !Number.isFinite(value)) expect(actual[k] + 0, `${rows[k]}`).toBe(value + 0);
      else
        expect(Math.abs(actual[k] - value), `${rows[k]}`).toBeLessThanOrEqual(
          roundings * Number.EPSILON * Math.abs(value) + Number.MIN_VALUE,
        );
    }
  };
  check(SPECIAL.flatMap((a) => SPECIAL.map((b) => [a, b, 7])));
  fc.assert(
    fc.property(rowsOf, (rows) => void check(rows)),
    { seed: 1, numRuns: 100 },
  );
});

test.each(ARITHMETIC)("compiled, %s of an element owes no bit to its neighbours", (op) => {
  const compiled = compileLoop(single(op));
  const property = fc.property(rowsOf, (rows) => {
    const alone = rows.map((row) => results(compiled, [row, row])[0][0]);
    expect(results(compiled, rows)[0]).toEqual(alone);
  });
  fc.assert(property, { seed: 2, numRuns: 50 });
});

test("a whole chunk runs with uniforms, constants, and outputs that repeat or are leaves", () => {
  const g = new Graph();
  const [x, u, p] = [g.leaf("data", 0), g.leaf("unknown", 1), g.leaf("uniform", 1)];
  const sum = g.add(g.mul(p, g.sub(x, u)), g.pow(g.add(u, g.constant(2)), g.constant(5)));
  const program = toProgram([sum, g.zero, x, g.div(sum, x), sum, p]);
  const rows = Array.from({ length: CHUNK }, (_, k) => [k + 1, Math.cos(k)]);
  expect(results(compileLoop(program), rows, [0, 3])).toEqual(results(new Interpreter(program), rows, [0, 3]));
});

test("compiled, two tables give what the interpreter does", () => {
  const g = new Graph();
  const curves = [new Curve([0, 1, 3, 4], [1, 5, 2, 2]), new Curve([-9, 9], [3, 4])];
  const program = toProgram(curves.map((curve) => curve.at(g, g.leaf("data", 0))));
  const rows = [...SPECIAL, 3, 3.5, 4].map((x) => [x]);
  expect(results(compileLoop(program), rows)).toEqual(results(new Interpreter(program), rows));
});

test("only long lists are compiled, and only programs that fit", () => {
  expect(evaluatorFor(single("sin"), COMPILED_FROM - 1)).toBeInstanceOf(Interpreter);
  expect(evaluatorFor(single("sin"), COMPILED_FROM)).not.toBeInstanceOf(Interpreter);
  expect(evaluatorFor({ ...single("sin"), outputs: Array(20_000).fill(3) }, COMPILED_FROM)).toBeInstanceOf(Interpreter);
});

test.each([
  ["is missing", undefined],
  ["is refused its memory", Object.create(WebAssembly, { Memory: { value: ArrayBuffer.bind(undefined, -1) } })],
])("where WebAssembly %s, the interpreter runs", async (_, replacement) => {
  vi.resetModules();
  const fresh = await import("../../src/formula/evaluator.js");
  vi.stubGlobal("WebAssembly", replacement);
  expect(results(fresh.evaluatorFor(single("mul"), COMPILED_FROM), [[2, 3, 0]])).toEqual([[6]]);
});

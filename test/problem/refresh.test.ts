import { expect, test, vi } from "vitest";
import { COMPILED_FROM } from "../../src/formula/evaluator.js";
import { VARIES } from "../../src/formula/graph.js";
import { SetAssembler } from "../../src/problem/assemble.js";
import { elementCount } from "../../src/problem/elements.js";
import { elementsTouching, NodeSet } from "../../src/problem/node-set.js";
import { flaggedRuns } from "../../src/problem/runs.js";
import { Term } from "../../src/problem/term.js";
import { difference, modelOf, noise, peak } from "../support/problems.js";

const problem = (cells, parameters = {}) => ({
  mesh: { size: [1, 1], cells },
  parameters: { a: 1, b: 2, c: 3, d: 4, ...parameters },
  coefficients: { K: "1 + a * x", M: "K + y" },
  equations: {
    u: {
      flux: "-(M + exp(c * u) + u^2 * cos(b * y)) * grad(u)",
      source: "d * sin(y) * exp(x)",
      boundary: [{ on: "left", value: 0 }],
    },
    v: { flux: "-grad(v)", source: "u * v + x", boundary: [{ on: "top", inflow: "K - v" }] },
  },
});
const LARGE = [71, 67];

const columnsOf = ({ system }) =>
  system.sets.flatMap((set) =>
    set.data.map((column, k) => ({ numbers: Array.from(column), revision: set.revisions[k] })),
  );

function refreshWith(model, name, value) {
  model.inputs.values[model.inputs.indexOf(name)] = value;
  model.builder.refresh(true);
}

test.each([
  ["a", true],
  ["b", true],
  ["c", false],
  ["d", true],
])(
  "a new %s gives the data of a new model, and raises the revisions of just the columns that it changes",
  async (name, changes) => {
    const model = await modelOf(problem([5, 4]));
    const before = columnsOf(model);
    refreshWith(model, name, 0.5);
    const after = columnsOf(model);
    const fresh = columnsOf(await modelOf(problem([5, 4], { [name]: 0.5 })));
    expect(after.map(({ numbers }) => numbers)).toEqual(fresh.map(({ numbers }) => numbers));
    const changed = after.map(({ numbers }, k) => numbers.some((value, i) => value !== before[k].numbers[i]));
    expect(after.map(({ revision }, k) => revision > before[k].revision)).toEqual(changed);
    expect([changed.includes(true), changed.includes(false)]).toEqual([changes, true]);
  },
);

test("a parameter that reaches no data has only the uniforms and the loads' copy evaluated", async () => {
  const model = await modelOf(problem([5, 4]));
  const evaluate = vi.spyOn(Term.prototype, "evaluate");
  refreshWith(model, "c", 0.5);
  const computed = evaluate.mock.calls.flatMap(([exprs]) =>
    exprs.filter(({ op, varies }) => varies > VARIES.uniform && op !== "data"),
  );
  evaluate.mockRestore();
  expect(computed).toEqual([]);
  expect(model.system.sets[1].uniforms).toContain(0.5);
});

test("data that are confined to some nodes have the same bits there", async () => {
  const [whole, confined] = [await modelOf(problem(LARGE)), await modelOf(problem(LARGE))];
  const marks = new Uint8Array(whole.system.nodeCount).map((_, node) => Number(node % 72 > 50 && node > 700));
  confined.builder.portion = { ...whole.builder.portion, held: new NodeSet(marks.length, flaggedRuns(marks)) };
  for (const model of [whole, confined]) for (const name of ["a", "d"]) refreshWith(model, name, 0.3);
  const wanted = ({ system }) =>
    system.sets.flatMap((set) => set.data.map((column) => Array.from(elementsTouching(set, marks), (k) => column[k])));
  expect(wanted(confined)).toEqual(wanted(whole));
});

test("the compiled residual is the plain one, on all elements and on some", async () => {
  const { sets, layout } = (await modelOf(problem(LARGE))).system;
  expect(Math.max(...sets.map(elementCount))).toBeGreaterThanOrEqual(COMPILED_FROM);
  const u = new Float64Array(layout.size).map(noise());
  const residual = (plain, choose) => {
    const sums = new Float64Array(layout.size);
    for (const set of sets) new SetAssembler(set, layout, { plain }).add(u, choose(set), sums);
    return sums;
  };
  const touching = (step) => (set) =>
    elementsTouching(
      set,
      new Uint8Array(layout.nodeCount).map((_, node) => Number(node % step === 0)),
    );
  const expected = residual(true, touching(1));
  expect(peak(expected)).toBeGreaterThan(0);
  expect(
    difference(
      residual(false, () => undefined),
      expected,
    ),
  ).toBeLessThan(1e-14);
  expect(difference(residual(false, touching(7)), residual(true, touching(7)))).toBeLessThan(1e-14);
});

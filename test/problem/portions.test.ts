import fc from "fast-check";
import { expect, test } from "vitest";
import { boxMesh } from "../../src/mesh/box.js";
import { nodesOf } from "../../src/mesh/elements.js";
import { probe } from "../../src/mesh/probe.js";
import { discretise } from "../../src/problem/discretise.js";
import { NodeSet } from "../../src/problem/node-set.js";
import { flaggedRuns, listRuns } from "../../src/problem/runs.js";

const SURROUNDINGS = { readFile: () => new Uint8Array(), warn: () => undefined };
const boxes = fc.array(fc.integer({ min: 1, max: 5 }), { minLength: 1, maxLength: 3 });
const orders = fc.constantFrom(1, 2);
const meshOf = (cells, order) => boxMesh({ cells, size: cells, origin: cells.map(() => -1) }, "simplices", order);

test("a set of nodes finds the translates that a look at each one finds", () => {
  const property = fc.property(boxes, orders, fc.infiniteStream(fc.nat(3)), (cells, order, draws) => {
    const mesh = meshOf(cells, order);
    const marks = new Uint8Array(mesh.coordinates.length / cells.length).map(() => Number(draws.next().value > 0));
    const set = new NodeSet(marks.length, flaggedRuns(marks));
    for (const block of [mesh.blocks.at(-1), ...mesh.groups.map(({ blocks }) => blocks[0])]) {
      const elements = nodesOf(block);
      const { nodes, arity } = elements;
      const all = Array.from({ length: nodes.length / arity }, (_, k) => nodes.subarray(k * arity, (k + 1) * arity));
      const where = (holds) => [...all.keys()].filter((k) => holds([...all[k]].map((node) => marks[node])));
      expect([...listRuns(set.startsOf(elements))]).toEqual(where((own) => own[0]));
      expect([...listRuns(set.touching(elements))]).toEqual(where((own) => own.includes(1)));
      expect([...listRuns(set.containing(elements))]).toEqual(where((own) => !own.includes(0)));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test("a probe of a box gives what a search of all its cells gives", () => {
  const shares = fc.array(fc.integer({ min: 0, max: 20 }), { minLength: 3, maxLength: 3 });
  const property = fc.property(boxes, orders, shares, (cells, order, twentieths) => {
    const mesh = meshOf(cells, order);
    const point = cells.map((count, axis) => (count * twentieths[axis]) / 20 - 1);
    const fields = { u: { values: new Float64Array(1500).map((_, k) => Math.sin(k)) } };
    for (const location of ["node", "cell"])
      expect(probe({ mesh, location, fields }, point)).toEqual(
        probe({ mesh: { ...mesh, box: undefined, ticks: undefined }, location, fields }, point),
      );
  });
  fc.assert(property, { seed: 2, numRuns: 30 });
});

test("a coefficient is computed around the held nodes, and elsewhere only once it is read there", async () => {
  const problem = {
    mesh: { size: [1, 1], cells: [80, 60], scheme: "fv" },
    parameters: { k: 1 },
    coefficients: { K: "2 + cos(k * x) * y" },
    equations: { u: { flux: "-K * grad(u)", initial: "K", boundary: [{ on: "left", value: 1 }] } },
  };
  const { builder, inputs, initial } = await discretise(problem, SURROUNDINGS, true);
  builder.portion = { ...builder.portion, held: new NodeSet(4800, [0, 800]) };
  const [{ column }] = builder.preparations.all;
  const errorAt = (k, end) =>
    Math.max(
      ...column.subarray(0, end).map((value, cell) => {
        const [left, y] = [(cell % 80) / 80, (Math.floor(cell / 80) + 0.5) / 60];
        return Math.abs(value - 2 - (y * 80 * (Math.sin(k * (left + 1 / 80)) - Math.sin(k * left))) / k);
      }),
    );
  builder.refresh(false);
  initial([0, 800]);
  expect(errorAt(1, 800)).toBeLessThan(1e-9);
  expect(column.subarray(800).some(Boolean)).toBe(false);
  initial();
  expect(errorAt(1, 4800)).toBeLessThan(1e-9);
  inputs.values[0] = 2;
  builder.refresh(true);
  expect(errorAt(2, 4800)).toBeLessThan(1e-9);
});

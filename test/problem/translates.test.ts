import fc from "fast-check";
import { expect, test } from "vitest";
import { Translates, withCorners } from "../../src/common/translates.js";
import { boxMesh } from "../../src/mesh/box.js";
import { cornersOf } from "../../src/problem/elements.js";
import { Layout } from "../../src/problem/layout.js";
import { elementsTouching } from "../../src/problem/node-set.js";
import { Term } from "../../src/problem/term.js";
import { noise } from "../support/problems.js";

const boxes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 3 });

test("translates answer as the list of their corners does, on cells and on sides", () => {
  const holds = fc.property(boxes, fc.integer({ min: 1, max: 2 }), (cells, fields) => {
    const mesh = boxMesh({ cells, size: cells, origin: cells }, "simplices");
    const layout = new Layout(mesh.coordinates.length / cells.length, fields);
    const state = new Float64Array(layout.size).map(noise());
    const marks = new Uint8Array(layout.nodeCount).map((_, node) => Number(state[node] > 0.7));
    for (const { translates } of [...mesh.blocks, ...mesh.groups.flatMap(({ blocks }) => blocks)]) {
      const arity = translates.corners.length;
      const answers = [translates, translates.nodes].map((corners) => {
        const [term, elements] = [new Term(corners, arity, layout, Float64Array.of()), withCorners(corners, { arity })];
        const { graph, slots, count } = term;
        const sums = new Float64Array(layout.size);
        const products = slots.map((_, k) => graph.mul(graph.leaf("unknown", k), graph.leaf("unknown", 0)));
        term.addToUnknowns(products, sums, { state });
        return [sums, cornersOf(elements, [count - 1, count >> 1]), elementsTouching(elements, marks)];
      });
      expect(answers[0]).toEqual(answers[1]);
    }
  });
  fc.assert(holds, { seed: 1, numRuns: 40 });
});

test("the list is each corner moved along the axes, the first fastest", () => {
  const axes = [
    { cells: 2, stride: 1 },
    { cells: 2, stride: 10 },
  ];
  expect([...new Translates([3, 14], axes).nodes]).toEqual([3, 14, 4, 15, 13, 24, 14, 25]);
});

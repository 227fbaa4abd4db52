import { expect, test } from "vitest";
import { nodesOf, pickElements } from "../../src/mesh/elements.js";
import { inSpatialOrder } from "../../src/mesh/spatial-order.js";
import { solve } from "../../src/node/index.js";
import { difference, noise } from "../support/problems.js";
import { read, version2 } from "./tools.js";

/** A square of two materials, large enough to be reordered, with its nodes shuffled. */
function shuffledSquare(n) {
  const random = noise();
  const order = Array.from({ length: (n + 1) ** 2 }, (_, k) => [random(), k])
    .sort((a, b) => a[0] - b[0])
    .map(([, k]) => k);
  const tags = new Map(order.map((k, place) => [k, place + 1]));
  const at = (i, j) => tags.get(i + (n + 1) * j);
  const points = order.map((k) => [(k % (n + 1)) / n, Math.floor(k / (n + 1)) / n]);
  const elements = [];
  for (let j = 0; j < n; j++) {
    elements.push([1, 3, `${at(0, j)} ${at(0, j + 1)}`], [1, 4, `${at(n, j)} ${at(n, j + 1)}`]);
    for (let i = 0; i < n; i++)
      for (const third of [at(i + 1, j), at(i, j + 1)])
        elements.push([2, i < n / 2 ? 1 : 2, `${at(i, j)} ${third} ${at(i + 1, j + 1)}`]);
  }
  return {
    points,
    text: version2(
      points.map(([x, y]) => `${x} ${y} 0`),
      elements,
    ),
  };
}

test("a large mesh keeps its own order in answers and first guesses", async () => {
  const { points, text } = shuffledSquare(180);
  const problem = {
    mesh: { file: "square.msh" },
    coefficients: { k: { regions: { 1: 1, 2: 3 } } },
    equations: {
      u: {
        flux: "-k * grad(u)",
        boundary: [
          { on: 3, value: 0 },
          { on: 4, value: 4 },
        ],
      },
    },
  };
  const exact = points.map(([x]) => (x < 0.5 ? 6 * x : 2 + 2 * x));
  const files = { "square.msh": text };
  const { fields, coordinates, flows } = await solve(problem, { files });
  expect(difference(coordinates, points.flat())).toBeLessThan(1e-15);
  expect(difference(fields.u.values, exact)).toBeLessThan(1e-8);
  expect(flows[4].u).toBeCloseTo(6, 4);
  expect((await solve(problem, { files, initial: { u: { values: exact } } })).iterations).toBe(0);
});

test.each([1, 2] as const)("reordering at order %i moves no cell, and gives the first order back", (order) => {
  const { mesh } = read(shuffledSquare(12).text, { order });
  const sorted = inSpatialOrder(mesh);
  const cellsOf = ({ blocks: [block], coordinates }, cells) => {
    const { nodes } = nodesOf(pickElements(block, cells));
    const points = Array.from(nodes, (node) => coordinates.subarray(2 * node, 2 * node + 2).join());
    return Array.from(cells, (_, k) => points.slice(3 * order * k, 3 * order * (k + 1)).join(" ")).sort();
  };
  for (const [k, { cells }] of mesh.groups.entries())
    expect(cellsOf(sorted.mesh, sorted.mesh.groups[k].cells)).toEqual(cellsOf(mesh, cells));
  expect(sorted.mesh.blocks).not.toEqual(mesh.blocks);
  expect(structuredClone(sorted.given)).toEqual({ ...mesh, groups: [] });
});

test("a solve refuses a flat cell, however late it comes", async () => {
  const cells = 2 ** 16 + 1;
  const points = Array.from({ length: cells + 1 }, (_, k) => `${Math.min(k, cells - 1)} 0 0`);
  const segments = Array.from({ length: cells }, (_, k) => [1, 1, `${k + 1} ${k + 2}`]);
  const problem = { mesh: { file: "line.msh" }, equations: { u: { flux: "-grad(u)" } } };
  await expect(solve(problem, { files: { "line.msh": version2(points, segments) } })).rejects.toThrow(
    "line.msh: the segment with corners (65536), (65536) is degenerate",
  );
});

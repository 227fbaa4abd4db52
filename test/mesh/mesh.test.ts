import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeText } from "../../src/common/text.js";
import { boundaryFacets } from "../../src/mesh/boundary.js";
import { boxMesh, SIDES } from "../../src/mesh/box.js";
import { describeMesh } from "../../src/mesh/describe.js";
import { findGroups, groupNodes } from "../../src/mesh/groups.js";
import { blockSize, CORNERS, nodeCount } from "../../src/mesh/mesh.js";
import { probe, probeAt } from "../../src/mesh/probe.js";
import { formatMeshSummary } from "../../src/output/mesh-summary.js";
import { mixedSolid, nodeData, read, version2 } from "./tools.js";

const axis = fc.tuple(fc.integer({ min: -5, max: 5 }), fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 4 }));
const meshes = fc
  .tuple(fc.array(axis, { minLength: 1, maxLength: 3 }), fc.constantFrom("simplices", "whole"))
  .map(([axes, cut]) => {
    const [origin, size, cells] = [0, 1, 2].map((part) => axes.map((numbers) => numbers[part]));
    return boxMesh({ origin, size, cells }, cut);
  });
const holds = (...args) => fc.assert(fc.property(...args), { seed: 1 });
const product = (numbers) => numbers.reduce((a, b) => a * b, 1);
const cornerSets = (blocks) =>
  blocks
    .flatMap((block) => {
      const corners = CORNERS[block.shape];
      return Array.from({ length: blockSize(block) }, (_, i) =>
        block.nodes
          .slice(i * corners, (i + 1) * corners)
          .sort()
          .join(),
      );
    })
    .sort();

test("a box's cells fill it", () =>
  holds(meshes, (mesh) => {
    expect(describeMesh(mesh).measure).toBeCloseTo(product(mesh.box.size), 10);
    expect(nodeCount(mesh)).toBe(product(mesh.box.cells.map((n) => n + 1)));
    for (const block of mesh.blocks) expect(blockSize(block)).toBe(product(mesh.box.cells));
  }));

test("a box's sides are exactly the facets that no two cells share", () =>
  holds(meshes, (mesh) => {
    expect(cornerSets(boundaryFacets({ ...mesh, box: undefined }))).toEqual(cornerSets(boundaryFacets(mesh)));
  }));

test("a side holds the nodes on its plane", () =>
  holds(meshes, (mesh) => {
    for (let a = 0; a < mesh.dimension; a++)
      for (const [high, name] of SIDES[a].entries()) {
        const level = mesh.box.origin[a] + high * mesh.box.size[a];
        const onPlane = [...Array(nodeCount(mesh)).keys()].filter(
          (n) => mesh.coordinates[n * mesh.dimension + a] === level,
        );
        expect([...groupNodes(mesh, findGroups(mesh, name)[0])]).toEqual(onPlane);
      }
  }));

test("an unknown side gets the nearest name", () => {
  const mesh = boxMesh({ origin: [0], size: [1], cells: [2] }, "whole");
  expect(() => findGroups(mesh, "lfet")).toThrow('Did you mean "left"?');
});

test("a mesh of all four solids has the right boundary, groups and summary", () => {
  const mesh = mixedSolid();
  const counts = boundaryFacets(mesh).map((block) => `${blockSize(block)} ${block.shape}`);
  expect(counts).toEqual(["8 triangle", "6 quadrilateral"]);
  expect([...groupNodes(mesh, findGroups(mesh, "2")[0])]).toEqual([1, 2, 4, 5, 6, 7, 8, 9, 10]);
  const description = describeMesh(mesh);
  expect(description.measure).toBeCloseTo(23 / 12, 14);
  expect(description.worstCells.at(-1)).toEqual({
    shape: "hexahedron",
    quality: expect.closeTo(1),
    centre: [0.5, 0.5, 0.5],
  });
  expect(formatMeshSummary(description)).toMatch(/1 tetrahedron, 1 pyramid[\s\S]*Volume +1.916667/);
});

test("the description finds a sliver and a loose piece", () => {
  const nodes = ["0 0 0", "1 0 0", `0.5 ${Math.sqrt(0.75)} 0`, "3 0 0", "6 0 0", "3 0.03 0"];
  const { pieces, worstCells } = describeMesh(
    read(
      version2(nodes, [
        [2, 0, "1 2 3"],
        [2, 0, "4 5 6"],
      ]),
    ).mesh,
  );
  expect(pieces).toBe(2);
  expect(worstCells[0].centre).toEqual([4, 0.01]);
  expect(worstCells.map(({ quality }) => quality)).toEqual([expect.closeTo(0.01732, 4), expect.closeTo(1, 12)]);
});

const linear = (x, y = 0, z = 0) => 1 + 2 * x - 3 * y + 5 * z;
const shares = fc.array(fc.integer({ min: 0, max: 12 }), { minLength: 8, maxLength: 8 });

test("a probe reproduces a linear field anywhere in a box, its boundary included", () =>
  holds(meshes, shares, (mesh, twelfths) => {
    const point = mesh.box.origin.map((low, a) => low + (mesh.box.size[a] * twelfths[a]) / 12);
    expect(probe(nodeData(mesh, linear), point).u).toBeCloseTo(linear(...point), 10);
  }));

test("a probe reproduces a linear field in curved solids and at their corners", () => {
  const solid = mixedSolid();
  const bent = solid.coordinates.map((value, i, all) => value * (1 + 0.15 * all[i - (i % 3) + ((i + 1) % 3)]));
  const data = nodeData({ ...solid, coordinates: bent }, linear);
  const at = (node) => [...bent.subarray(3 * node, 3 * node + 3)];
  for (let node = 0; node < 12; node++) expect(probe(data, at(node)).u).toBeCloseTo(linear(...at(node)), 9);
  holds(fc.constantFrom(...solid.blocks), shares, ({ nodes }, raw) => {
    const weights = [...nodes].map((_, i) => raw[i] + 3);
    const total = weights.reduce((a, b) => a + b);
    const point = [0, 1, 2].map((a) => weights.reduce((sum, weight, i) => sum + (weight / total) * at(nodes[i])[a], 0));
    expect(probe(data, point).u).toBeCloseTo(linear(...point), 9);
  });
});

test("a probe is bilinear on quadrilaterals, takes a cell's value, and refuses other points", () => {
  const mesh = boxMesh({ origin: [0, 0], size: [2, 2], cells: [2, 2] }, "whole");
  expect(
    probe(
      nodeData(mesh, (x, y) => x * y),
      [0.3, 1.2],
    ).u,
  ).toBeCloseTo(0.36, 13);
  expect(probe({ mesh, location: "cell", fields: { p: { values: Float64Array.of(5, 6, 7, 8) } } }, [0.3, 1.2])).toEqual(
    { p: 7 },
  );
  expect(() => probeAt({ mesh, location: "node" }, [2.001, 1])).toThrow("outside");
  expect(() => probeAt({ mesh, location: "node" }, [1])).toThrow("x,y");
  expect(() => probeAt({ mesh: mixedSolid(), location: "node" }, [1.9, 0.9, 0.5])).toThrow("outside");
});

test("text reads the same in every usual encoding", () => {
  const text = "a = 1 # 5 €, déjà\r\nb\rc\n";
  const little = (string) => Buffer.from(string, "utf16le");
  const files = [text, `\ufeff${text}`].flatMap((string) => [
    Buffer.from(string),
    little(string),
    little(string).swap16(),
  ]);
  for (const bytes of [...files, Buffer.from(text.replace("€", "\x80"), "latin1")])
    expect(decodeText(bytes)).toBe("a = 1 # 5 €, déjà\nb\nc\n");
});

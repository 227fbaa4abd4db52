import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { boundaryFacets } from "../../src/mesh/boundary.js";
import { describeMesh } from "../../src/mesh/describe.js";
import { interpolate } from "../../src/mesh/interpolate.js";
import { probe } from "../../src/mesh/probe.js";
import { formatMeshSummary } from "../../src/output/mesh-summary.js";
import { gmshSaves, lacksGmsh, nodeData, read, version2 } from "./tools.js";

const segments = (...ends) => ends.map((pair) => [1, 1, pair]);

test.each([
  ["1 2 3", "4 2 3", 1, [2, 3], 3],
  ["1 2 3", "4 6 3", 2, [3], 5],
  ["0 0 0", "0 2 1e-17", 2, undefined, 2],
  ["1 2 3", "3 5 9", 3, undefined, 7],
  ["0 0 0", "0 0 2", 3, undefined, 2],
])("a segment from %s to %s has %i axes", (from, to, dimension, beyond, length) => {
  const { mesh } = read(version2([from, to], segments("1 2")));
  expect([mesh.dimension, mesh.beyond]).toEqual([dimension, beyond]);
  expect(describeMesh(mesh)).toMatchObject({ cellDimension: 1, measure: expect.closeTo(length, 13) });
});

test("a network ends at its tips, not at its junction", () => {
  const { mesh } = read(version2(["0 0 0", "1 0 0", "0 2 0", "0 0 3"], segments("1 2", "1 3", "4 1")));
  expect(boundaryFacets(mesh)).toEqual([{ shape: "point", nodes: Int32Array.of(1, 2, 3) }]);
  const data = nodeData(mesh, (x, y, z) => x + 10 * y + 100 * z);
  expect(probe(data, [0.01, 0, 1.5]).u).toBeCloseTo(150, 12);
  expect(() => probe(data, [1, 1, 1])).toThrow("on no cell");
});

test("three fins share an edge that is no boundary", () => {
  const nodes = ["0 0 0", "0 0 2", "1 0 0", "0 3 0", "-3 -4 0", "-3 -4 2"];
  const { mesh, warnings } = read(
    version2(nodes, [
      [2, 1, "1 2 3"],
      [2, 1, "2 1 4"],
      [3, 2, "1 2 6 5"],
      [1, 3, "1 2"],
    ]),
  );
  expect(warnings).toEqual([]);
  expect(boundaryFacets(mesh)[0].nodes).toHaveLength(2 * 7);
  expect(mesh.groups.map(({ dimension, cells }) => [dimension, cells.length])).toEqual([
    [1, 0],
    [2, 2],
    [2, 1],
  ]);
  expect(formatMeshSummary(describeMesh(mesh))).toMatch(/2, in a space of 3.*Area +14\n/s);
});

test("flat and folded cells are noticed in a shell too", () => {
  expect(() => read(version2(["0 0 0", "1 1 1", "3 3 3"], [[2, 1, "1 2 3"]]))).toThrow("zero area");
  const bowTie = version2(["0 0 0", "3 0 3", "0 1 0", "2 1 2"], [[3, 1, "1 2 3 4"]]);
  expect(read(bowTie).warnings).toEqual([expect.stringContaining("folds")]);
});

describe.skipIf(lacksGmsh())("meshed by Gmsh", () => {
  test.each(["", "Mesh.RecombineAll = 1;"])("a sphere is a closed shell %s", (recombine) => {
    const script = `SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Physical Surface(1) = {1};
      Mesh.MeshSizeMax = 0.35; ${recombine} Mesh 2;`;
    const [file] = gmshSaves(script, ["SetOrder 2;"]);
    for (const [order, error] of [
      [1, 0.05],
      [2, 0.003],
    ]) {
      const { mesh, warnings } = read(file, { order });
      expect(warnings[0]).toMatch(/read as a shell.*Physical Volume/);
      expect(boundaryFacets(mesh)).toEqual([]);
      expect(Math.abs(describeMesh(mesh).measure / (4 * Math.PI) - 1)).toBeLessThan(error);
      const data = nodeData(mesh, (_, y) => y);
      const property = fc.property(fc.nat(314), fc.nat(628), (down, round) => {
        const across = Math.sin(down / 100);
        const point = [across * Math.cos(round / 100), across * Math.sin(round / 100), Math.cos(down / 100)];
        expect(Math.abs(probe(data, point).u - point[1])).toBeLessThan(error);
        expect(Math.abs(interpolate(data, Float64Array.from(point))[0][0] - point[1])).toBeLessThan(error);
      });
      fc.assert(property, { seed: 5, numRuns: 30 });
      for (const radius of [0.8, 1.2]) expect(() => probe(data, [0, radius, 0])).toThrow("on no cell");
    }
  });

  test("the rim of a disk is a ring", () => {
    const script = `SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 2, 1}; Physical Curve(1) = {1};
      Transfinite Curve{1} = 25; Mesh 2;`;
    const [file] = gmshSaves(script, ["SetOrder 2;"]);
    const { mesh, warnings } = read(file, { order: 2 });
    expect(warnings).toEqual([expect.stringMatching(/network.*Physical Surface/)]);
    expect(mesh).toMatchObject({ dimension: 2, beyond: [2], isCurved: true });
    expect(describeMesh(mesh).measure).toBeCloseTo(2 * Math.PI, 4);
    expect(describeMesh(read(file).mesh).measure).toBeCloseTo(48 * Math.sin(Math.PI / 24), 9);
  });
});

import { describe, expect, test } from "vitest";
import { boundaryFacets } from "../../src/mesh/boundary.js";
import { boxMesh } from "../../src/mesh/box.js";
import { describeMesh } from "../../src/mesh/describe.js";
import { positionOf } from "../../src/mesh/geometry.js";
import { withPeriodicSides } from "../../src/mesh/periodic-box.js";
import { inSpatialOrder } from "../../src/mesh/spatial-order.js";
import { subdivided } from "../../src/mesh/subdivide.js";
import { expectSurvivesMutation, FORMATS, gmshSaves, lacksGmsh, read, version2 } from "./tools.js";

const periodic = (file, order = 1) => read(file, { periodic: true, order });
const boundaryMeasure = (mesh) => describeMesh({ ...mesh, blocks: boundaryFacets(mesh), groups: [] }).measure;
const wrapped = (axes) => (point) => point.map((x, axis) => (axes.includes(axis) && x > 1 - 1e-7 ? x - 1 : x));

/** Nodes share a master exactly if `fold` takes them to the same place. */
function expectJoined(mesh, fold) {
  const { masters } = mesh.periodic;
  const places = Array.from(masters, (_, node) => fold(positionOf(mesh, node)));
  const isAt = (a) => (b) => a.every((x, axis) => Math.abs(x - b[axis]) < 1e-6);
  expect([...masters].map((master) => masters.indexOf(master))).toEqual(places.map((a) => places.findIndex(isAt(a))));
  expect(masters.map((master) => masters[master])).toEqual(masters);
}

test.each([[[0]], [[1]], [[2, 0]], [[0, 1, 2]]])("a box is joined along the axes %j", (axes) => {
  for (const order of [1, 2]) {
    const box = boxMesh({ origin: [0, 0, 0], size: [1, 1, 1], cells: [3, 1, 2] }, "simplices", order);
    const mesh = withPeriodicSides(box, axes);
    expectJoined(mesh, wrapped(axes));
    expect(boundaryFacets(mesh)).toHaveLength(4 * (3 - axes.length));
  }
});

test("a box is not joined along an axis that it lacks", () => {
  expect(() => withPeriodicSides(boxMesh({ origin: [0], size: [1], cells: [2] }, "whole"), [1])).toThrow("no y axis");
});

describe("a square of two cells", () => {
  const nodes = ["0 0 0", "1 0 0", "1 0.5 0", "0 0.5 0", "1 1 0", "0 1 0"];
  const square = version2(nodes, [
    [3, 1, "1 2 3 4"],
    [3, 1, "4 3 5 6"],
  ]);
  const linked = (...links) => `${square}$Periodic\n${links.length}\n${links.join("\n")}\n$EndPeriodic\n`;
  const shift = (x) => `Affine 1 0 0 ${x} 0 1 0 0 0 0 1 0 0 0 0 1`;

  test.each([
    ["pairs alone", ["1 2 4\n3\n2 1\n3 4\n5 6"]],
    ["ends in links of their own", ["0 2 1\n1\n2 1", "0 3 4\n1\n5 6", "1 2 4\n1\n3 4"]],
    ["a map alone", [`1 2 4\n${shift(1)}\n0`]],
    ["a map from before the mesh was scaled", [`1 2 4\n${shift(1000)}\n3\n2 1\n3 4\n5 6`]],
    ["pairs of nodes that were not saved", ["1 2 4\n4\n2 1\n3 4\n5 6\n70 80"]],
  ])("is joined by %s", (_, links) => {
    for (const order of [1, 2]) {
      const { mesh, warnings } = periodic(linked(...links), order);
      expectJoined(mesh, wrapped([0]));
      expect([mesh.periodic.isTranslation, boundaryMeasure(mesh), warnings]).toEqual([true, expect.closeTo(2), []]);
    }
  });

  test("is joined with a twist, by pairs that are no translation", () => {
    const { mesh } = periodic(linked("0 2 4\n1\n2 6", "1 2 4\n2\n3 4\n5 1"), 2);
    expectJoined(mesh, ([x, y]) => (x === 1 ? [0, 1 - y] : [x, y]));
    expect(mesh.periodic.isTranslation).toBe(false);
  });

  test("gets a warning for pairs that contradict their map", () => {
    const { warnings } = periodic(linked(`1 2 4\n${shift(1)}\n3\n2 1\n3 6\n5 4`));
    expect(warnings[0]).toContain("do not fit");
  });

  test.each([
    [square, /no \$Periodic section/],
    [linked(), /no \$Periodic section/],
    [linked("1 2 4\n0"), /pairs no nodes/],
    [linked("1 2 4\n1\n2 99"), /node 2 is paired with node 99/],
    [linked("1 2 4\n2\n2 1"), /line \d+, in \$Periodic: .*too early/],
    [linked("1 2 4\n1\n2 1\n3 4"), /in \$Periodic: .*counts/],
    [linked("1 2 4\n900000000\n2 1"), /in \$Periodic: .*too short/],
    [linked(`1 2 4\n${shift("nan")}\n0`), /in \$Periodic: .*"nan"/],
  ])("with bad section %# is refused only if it is to be joined", (file, cause) => {
    expect(() => periodic(file)).toThrow(cause);
    expect(read(file).mesh).toEqual(read(square).mesh);
  });
});

test("a binary file of format 4.0, which Gmsh no longer writes, is joined", () => {
  const pack =
    (Type) =>
    (...values) =>
      Buffer.from(Type.from(values, Type === BigInt64Array ? BigInt : Number).buffer);
  const [ints, sizes, reals] = [Int32Array, BigInt64Array, Float64Array].map(pack);
  const section = (name, ...parts) => [`$${name}\n`, ...parts, `\n$End${name}\n`];
  const nodes = [0, 0.5, 1].flatMap((x, k) => [ints(k + 1), reals(x, 0, 0)]);
  for (const affine of [[], [sizes(-1), reals(1, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1)]]) {
    const parts = [
      ...section("MeshFormat", "4 1 8\n", ints(1)),
      ...section("Nodes", sizes(1, 3), ints(1, 1, 0), sizes(3), ...nodes),
      ...section("Elements", sizes(1, 2), ints(1, 1, 1), sizes(2), ints(1, 1, 2, 2, 2, 3)),
      ...section("Periodic", ints(1, 0, 2, 1), ...affine, sizes(1), ints(3, 1)),
    ];
    const { mesh } = periodic(Buffer.concat(parts.map((part) => Buffer.from(part))));
    expect(mesh.periodic).toEqual({ masters: Int32Array.of(0, 1, 0), isTranslation: true, boundary: [] });
  }
});

describe.skipIf(lacksGmsh())("meshed by Gmsh", () => {
  const cube = (cells, axes) => `SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; ${cells}
    ${axes.map((a) => `Periodic Surface{${2 * a + 2}} = {${2 * a + 1}} Translate{${[0, 0, 0].with(a, 1)}};`).join("")}
    Physical Volume(1) = {1}; Physical Surface(1) = {1:6}; Mesh 3;`;
  const grid = (ticks) =>
    `Transfinite Curve{:} = ${ticks}; Transfinite Surface{:}; Recombine Surface{:}; Transfinite Volume{1};`;

  test.each([
    ["tetrahedra", "MeshSize{:} = 1;", [0, 1, 2]],
    ["tetrahedra", "MeshSize{:} = 1;", [1]],
    ["one hexahedron", grid(2), [0, 2]],
    ["eight hexahedra", grid(3), [0, 1]],
  ])("a cube of %s is joined in every format, at either order", (_, cells, axes) => {
    for (const file of gmshSaves(cube(cells, axes), ["", "SetOrder 2;", ...FORMATS, `PartitionMesh 2; ${FORMATS[0]}`]))
      for (const order of [1, 2]) {
        const { mesh } = periodic(file, order);
        expectJoined(mesh, wrapped(axes));
        expect(mesh.periodic.isTranslation).toBe(true);
        if (axes.length === 3) expect(boundaryFacets(mesh)).toEqual([]);
        else expect(boundaryMeasure(mesh)).toBeCloseTo(6 - 2 * axes.length, 9);
      }
  });

  test("of two transfinite walls, only the one that is named is joined", () => {
    const script = `SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {0, 2, 0, 1, 1, 1}; ${grid(3)}
      Transfinite Volume{2}; Periodic Surface{2} = {1} Translate{1, 0, 0}; Mesh 3; Mesh.ScalingFactor = 0.5;`;
    for (const file of gmshSaves(script, FORMATS))
      expectJoined(periodic(file, 2).mesh, ([x, y, z]) => [y < 0.75 && x > 0.49 ? 0 : x, y, z]);
  });

  test("sides with crossed diagonals are joined by their corners alone", () => {
    const cells = (side) => `Transfinite Curve{:} = 3; Transfinite Surface{1} Left; Transfinite Surface{2} ${side};`;
    const [alike, crossed] = ["Left", "Right"].map((side) => gmshSaves(cube(cells(side), [0]), [""])[0]);
    expectJoined(periodic(alike, 2).mesh, wrapped([0]));
    expect(() => periodic(crossed, 2)).toThrow("different facets");
    const { mesh, warnings } = periodic(crossed);
    expect([boundaryMeasure(mesh), warnings]).toEqual([expect.closeTo(4), [expect.stringContaining("diagonals")]]);
  });

  const sector = `
    Point(1) = {0, 0, 0, 0.5}; Point(2) = {1, 0, 0, 0.5}; Point(3) = {0, 1, 0, 0.5};
    Line(1) = {1, 2}; Circle(2) = {2, 1, 3}; Line(3) = {1, 3}; Curve Loop(1) = {1, 2, -3}; Plane Surface(1) = {1};
    Periodic Curve{3} = {1} Rotate{{0, 0, 1}, {0, 0, 0}, Pi / 2}; Mesh 2; SetOrder 2;`;

  test("a sector is joined by a rotation, and stays so when renumbered or cut up", () => {
    const { mesh } = periodic(gmshSaves(sector, [""])[0], 2);
    for (const changed of [mesh, inSpatialOrder(mesh).mesh, subdivided(mesh)]) {
      expectJoined(changed, ([x, y]) => (Math.abs(x) < 1e-9 ? [y, 0] : [x, y]));
      expect(changed.periodic.isTranslation).toBe(false);
      expect(boundaryMeasure(changed)).toBeCloseTo(Math.PI / 2, 2);
    }
  });

  test("a mutated file is read or refused", () => {
    for (const file of gmshSaves(sector, FORMATS)) expectSurvivesMutation(file, { order: 2, periodic: true }, 150);
  });
});

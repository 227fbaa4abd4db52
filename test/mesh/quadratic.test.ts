import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { boundaryFacets } from "../../src/mesh/boundary.js";
import { boxMesh } from "../../src/mesh/box.js";
import { describeMesh } from "../../src/mesh/describe.js";
import { nodesOf } from "../../src/mesh/elements.js";
import { findGroups, groupNodes } from "../../src/mesh/groups.js";
import { interpolate } from "../../src/mesh/interpolate.js";
import { referenceNodes, shapeFunctionsAt } from "../../src/mesh/lagrange.js";
import { meshAt, placeOn, pointsAt } from "../../src/mesh/place.js";
import { probe } from "../../src/mesh/probe.js";
import { fillFromCorners } from "../../src/mesh/quadratic.js";
import { inSpatialOrder } from "../../src/mesh/spatial-order.js";
import { subdivided } from "../../src/mesh/subdivide.js";
import { gmshSaves, lacksGmsh, nodeData, read, sample, version2 } from "./tools.js";

const SHAPES = ["segment", "triangle", "quadrilateral", "tetrahedron", "prism", "hexahedron"];
const share = fc.integer({ min: 0, max: 1000 }).map((n) => n / 1000);
const plane = (x, y = 0, z = 0) => 1 + 2 * x - 3 * y + 4 * z;
const quadric = (x, y = 0, z = 0) => plane(x, y, z) + x * x - 2 * x * y + 3 * y * z + z * z - x * z + 5 * y * y;
const quadratic = (file) => read(file, { order: 2 });
const measureOf = (mesh) => describeMesh(mesh).measure;
const worst = (a, b) => a.reduce((most, x, k) => Math.max(most, Math.abs(x - b[k])), 0);

describe.each(SHAPES)("the shape functions of a %s", (shape) => {
  test.each([1, 2])("of order %i are 1 at their own node and 0 at the others", (order) => {
    const nodes = referenceNodes(shape, order);
    for (const [own, node] of nodes.entries())
      expect(shapeFunctionsAt(shape, order, node).values).toEqual(nodes.map((_, k) => Number(k === own)));
  });

  test.each([
    [1, () => 1],
    [1, plane],
    [2, () => 1],
    [2, quadric],
  ])("of order %i reproduce a polynomial and its slopes", (order, f) => {
    const nodes = referenceNodes(shape, order);
    const blend = (weights) => weights.reduce((sum, weight, k) => sum + weight * f(...nodes[k]), 0);
    const property = fc.property(fc.tuple(...nodes[0].map(() => share)), (point) => {
      const { values, slopes } = shapeFunctionsAt(shape, order, point);
      expect(blend(values)).toBeCloseTo(f(...point), 11);
      const moved = (axis, step) => f(...point.with(axis, point[axis] + step));
      for (const axis of point.keys())
        expect(blend(slopes[axis])).toBeCloseTo(moved(axis, 0.5) - moved(axis, -0.5), 11);
    });
    fc.assert(property, { seed: 1, numRuns: 10 });
  });
});

describe.each([1, 2, 3].flatMap((d) => ["simplices", "whole"].map((cut) => [d, cut])))("a %iD box of %s", (d, cut) => {
  const box = { origin: [1, -2, 0].slice(0, d), size: [2, 1, 3].slice(0, d), cells: [3, 1, 2].slice(0, d) };
  const mesh = boxMesh(box, cut, 2);
  const fine = boxMesh({ ...box, cells: box.cells.map((n) => 2 * n) }, cut);

  test("has the nodes and sides of one twice as fine", () => {
    expect(mesh.coordinates).toEqual(fine.coordinates);
    expect(mesh.groups.map((side) => groupNodes(mesh, side))).toEqual(
      fine.groups.map((side) => groupNodes(fine, side)),
    );
    expect(describeMesh(subdivided(mesh))).toEqual(describeMesh(fine));
    expect(describeMesh(mesh).pieces).toBe(1);
  });

  test("holds a quadratic exactly", () => {
    const property = fc.property(fc.tuple(...box.size.map(() => share)), (shares) => {
      const point = shares.map((s, axis) => box.origin[axis] + s * box.size[axis]);
      expect(probe(nodeData(mesh, quadric), point).u).toBeCloseTo(quadric(...point), 10);
    });
    fc.assert(property, { seed: 2, numRuns: 10 });
  });

  test("is made again from a copy of its place", () => {
    const place = placeOn({ mesh, location: "node" });
    expect(pointsAt(structuredClone(place))).toEqual(mesh.coordinates);
    placeOn({ mesh: boxMesh(box, cut), location: "node" });
    expect(meshAt(place).order).toBe(2);
  });
});

describe("a triangle with one side bent into a parabola", () => {
  const bent = (y) =>
    quadratic(version2(["0 0 0", "1 0 0", "0 1 0", `0.5 ${y} 0`, "0.5 0.5 0", "0 0.5 0"], [[9, 1, "1 2 3 4 5 6"]]));

  test("has Archimedes' area", () => {
    expect(bent(-0.3)).toMatchObject({ mesh: { isCurved: true }, warnings: [] });
    expect(measureOf(bent(-0.3).mesh)).toBeCloseTo(0.5 + (2 / 3) * 0.3, 14);
  });

  test("holds the points of its bulge, and none of its hollow", () => {
    expect(probe(nodeData(bent(-0.3).mesh, plane), [0.4, -0.28]).u).toBeCloseTo(plane(0.4, -0.28), 12);
    expect(() => probe(nodeData(bent(0.15).mesh, plane), [0.5, 0.02])).toThrow("outside");
  });

  test("is warned of once it folds at a corner", () => {
    expect(bent(0.24).warnings).toEqual([]);
    expect(bent(0.26).warnings).toEqual([expect.stringContaining("folds over itself")]);
  });

  test("is straight if the bend is noise", () => expect(bent(1e-12).mesh).toEqual(bent(0).mesh));

  test("stays curved in a copy of its place", () => {
    const { mesh } = bent(-0.3);
    expect(meshAt(structuredClone(placeOn({ mesh, location: "node" })))).toEqual({ ...mesh, groups: [] });
  });
});

test("pyramids have no quadratic mesh", () => {
  const file = version2(["0 0 0", "1 0 0", "1 1 0", "0 1 0", "0 0 1"], [[7, 1, "1 2 3 4 5"]]);
  expect(() => quadratic(file)).toThrow(/pyramids.*order = 1/);
});

test("quadrilaterals that share two edges have a centre each, and a curve across a cell is left out", () => {
  const nodes = ["0 0 0", "1 0 0", "1 1 0", "0 1 0", "0.5 0.5 0"];
  const elements = [
    [3, 1, "1 2 3 5"],
    [3, 1, "1 5 3 4"],
    [1, 2, "1 3"],
  ];
  const { mesh, warnings } = quadratic(version2(nodes, elements, ['1 2 "across"']));
  expect(describeMesh(mesh).nodes).toBe(5 + 6 + 2);
  expect(warnings).toEqual([expect.stringContaining('"across"')]);
});

describe.skipIf(lacksGmsh())("a quarter of a ring, meshed by Gmsh", () => {
  const ARCS = 4;
  const ring = `
    Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {0, 2, 0}; Point(5) = {0, 1, 0};
    Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2};
    Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Transfinite Curve{2, 4} = ${ARCS + 1}; Transfinite Curve{1, 3} = 3;
    Transfinite Surface{1}; Physical Curve("rim") = {2}; Physical Point("tip") = {3};`;
  const flat = 'Physical Surface("all") = {1};';
  const solid = (how) => `Extrude {0, 0, 1} { Surface{1}; Layers{2}; ${how} } Physical Volume("all") = {1};`;
  const angle = Math.PI / 2 / ARCS;
  const polygon = (3 * ARCS * Math.sin(angle)) / 2;
  // Each chord carries a parabolic segment: two thirds of chord times height.
  const parabolas = polygon + 3 * ARCS * (4 / 3) * Math.sin(angle / 2) * (1 - Math.cos(angle / 2));

  describe.each([
    ["triangle", flat],
    ["quadrilateral", `Recombine Surface{1}; ${flat}`],
    ["tetrahedron", solid("")],
    ["prism", solid("Recombine;")],
    ["hexahedron", `Recombine Surface{1}; ${solid("Recombine;")}`],
  ])("with the %s", (shape, cells) => {
    const SAVES = {
      linear: "",
      complete: "SetOrder 2;",
      binary: "Mesh.MshFileVersion = 2.2; Mesh.Binary = 1;",
      cubic: "SetOrder 3;",
      quartic: "SetOrder 4;",
      incomplete: "Mesh.SecondOrderIncomplete = 1; SetOrder 2;",
      incompleteQuartic: "SetOrder 4;",
    };
    let saved: Buffer[] | undefined;
    const fileOf = (name) => {
      saved ??= gmshSaves(`${ring} ${cells} Mesh 3;`, Object.values(SAVES));
      return saved[Object.keys(SAVES).indexOf(name)];
    };
    const meshOf = (name) => quadratic(fileOf(name)).mesh;
    const pointOf = (mesh, r, turn, z) => [r * Math.cos(turn), r * Math.sin(turn), z].slice(0, mesh.dimension);

    test("a linear file gains midpoints, and holds a quadratic exactly", () => {
      const mesh = meshOf("linear");
      expect(mesh.blocks.map((block) => block.shape)).toEqual([shape]);
      expect(mesh.isCurved).toBeUndefined();
      expect(mesh.blocks[0].nodes).toEqual(read(fileOf("linear")).mesh.blocks[0].nodes);
      expect(describeMesh(mesh).nodes).toBe(mesh.dimension === 2 ? 45 : 225);
      const point = pointOf(mesh, 1.37, 0.5, 0.3);
      expect(probe(nodeData(mesh, quadric), point).u).toBeCloseTo(quadric(...point), 11);
      const [moved] = interpolate(nodeData(mesh, quadric), Float64Array.from(point));
      expect(moved[0]).toBeCloseTo(quadric(...point), 11);
    });

    test("a file of any higher order gives the area under parabolas", () => {
      for (const name of Object.keys(SAVES).slice(1)) {
        const { mesh, warnings } = quadratic(fileOf(name));
        // A cubic passes the middle of an arc at a slight distance.
        expect(measureOf(mesh), name).toBeCloseTo(parabolas, name === "cubic" ? 4 : 7);
        expect(warnings).toEqual(/ic$/.test(name) ? [expect.stringMatching(/order [34]/)] : []);
      }
    });

    test("an incomplete element gets the nodes that Gmsh gives a complete one", () => {
      expect(worst(meshOf("incomplete").coordinates, meshOf("complete").coordinates)).toBeLessThan(1e-7);
    });

    test("points inside and on the true circles are found", () => {
      const mesh = meshOf("complete");
      const data = nodeData(mesh, plane);
      const property = fc.property(fc.oneof(share, fc.nat(1)), share, share, (depth, turn, z) => {
        const point = pointOf(mesh, 1 + depth, (turn * Math.PI) / 2, z);
        const digits = depth === 0 || depth === 1 ? 3 : 11;
        expect(probe(data, point).u).toBeCloseTo(plane(...point), digits);
        expect(interpolate(data, Float64Array.from(point))[0][0]).toBeCloseTo(plane(...point), digits);
      });
      fc.assert(property, { seed: 4, numRuns: 25 });
      expect(() => probe(data, pointOf(mesh, 2.03, 0.2, 0.5))).toThrow("outside");
    });

    test("groups and the boundary have their further nodes, in any numbering", () => {
      const given = meshOf("complete");
      for (const mesh of [given, inSpatialOrder(given).mesh]) {
        const radii = sample(mesh.coordinates, mesh.dimension, (x, y) => Math.hypot(x, y));
        const rim = [...groupNodes(mesh, findGroups(mesh, "rim")[0])].map((node) => radii[node]);
        expect(rim).toEqual(Array(2 * ARCS + 1).fill(expect.closeTo(2, 12)));
        const outer = new Set(boundaryFacets(mesh).flatMap((block) => [...nodesOf(block).nodes]));
        expect(outer.size).toBe(mesh.dimension === 2 ? 45 - 7 * 3 : 225 - 7 * 3 * 3);
        const facets = { ...mesh, blocks: boundaryFacets(mesh), groups: [] };
        const [area, perimeter] = [0.75 * Math.PI, 2 + 1.5 * Math.PI];
        expect(measureOf(facets)).toBeCloseTo(mesh.dimension === 2 ? perimeter : perimeter + 2 * area, 3);
        expect(measureOf(mesh)).toBeCloseTo(parabolas, 7);
      }
    });

    test("its pieces fill it and fit together", () => {
      const mesh = meshOf("linear");
      const fine = subdivided(mesh);
      const count = (blocks) => describeMesh({ ...mesh, blocks, groups: [] }).cells;
      expect(measureOf(fine)).toBeCloseTo(polygon, 7);
      expect(count(boundaryFacets(fine))).toBe(2 ** (mesh.dimension - 1) * count(boundaryFacets(mesh)));
      expect(fine.groups.map((g) => groupNodes(fine, g))).toEqual(mesh.groups.map((g) => groupNodes(mesh, g)));
    });

    test("a linear field is filled in from the corners", () => {
      const mesh = meshOf("linear");
      const exact = sample(mesh.coordinates, mesh.dimension, plane);
      const values = exact.map((value, node) => (mesh.blocks[0].nodes.includes(node) ? value : Number.NaN));
      fillFromCorners(mesh, values);
      expect(worst(values, exact)).toBeLessThan(1e-13);
    });
  });
});

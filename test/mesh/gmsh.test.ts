import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../src/common/errors.js";
import { describeMesh } from "../../src/mesh/describe.js";
import { Cursor } from "../../src/mesh/gmsh/cursor.js";
import { findGroups } from "../../src/mesh/groups.js";
import { expectSurvivesMutation, FORMATS, gmshSaves, lacksGmsh, read, version2 } from "./tools.js";

const CORNERS = ["0 0 0", "1 0 0", "1 1 0", "0 1 0"];
const HALVES = [
  [2, 1, "1 2 3"],
  [2, 1, "1 3 4"],
];
const SQUARE = version2(CORNERS, [[1, 1, "1 4"], ...HALVES], ['1 1 "côté gauche"', '2 1 "plate"']);

test("a small file gives the mesh that it spells out", () => {
  const { mesh, warnings } = read(SQUARE);
  expect([...mesh.coordinates]).toEqual([0, 0, 1, 0, 1, 1, 0, 1]);
  expect(mesh.blocks).toEqual([{ shape: "triangle", nodes: Int32Array.of(0, 1, 2, 0, 2, 3) }]);
  const [side, plate] = findGroups(mesh, 1);
  expect(side).toMatchObject({ name: "côté gauche", blocks: [{ shape: "segment", nodes: Int32Array.of(0, 3) }] });
  expect(plate).toMatchObject({ name: "plate", cells: Int32Array.of(0, 1) });
  expect(warnings).toEqual([]);
});

test.each([
  ["a byte-order mark", `\ufeff${SQUARE}`],
  ["UTF-16", Buffer.from(`\ufeff${SQUARE}`, "utf16le")],
  ["big-endian UTF-16 with no mark", Buffer.from(SQUARE, "utf16le").swap16()],
  ["Latin-1", Buffer.from(SQUARE, "latin1")],
  ["CRLF", SQUARE.replaceAll("\n", "\r\n")],
  ["CR", SQUARE.replaceAll("\n", "\r")],
  ["no last line ending", SQUARE.trim()],
  ["other sections", `$Comments\n$Nodes\n$EndComments\n${SQUARE}$Mine\n5 $\n$EndMine\n`],
  ["Fortran exponents", SQUARE.replace("3 1 1 0", "3 0.1D+01 +1. 0E0")],
  ["sparse tags", SQUARE.replace("4 0 1 0", "9000000000 0 1 0").replace(/(\d) 4$/gm, "$1 9000000000")],
])("%s changes nothing", (_, file) => expect(read(file)).toEqual(read(SQUARE)));

test("a constant z adds no axis, and is kept", () => {
  const { mesh } = read(SQUARE.replace(/^(\d \d \d) 0$/gm, "$1 2.5"));
  expect(mesh).toEqual({ ...read(SQUARE).mesh, beyond: [2.5] });
});

test("repeated elements count once, and unused nodes go with the elements on them", () => {
  const elements = [...HALVES, [2, -2, "3 2 1"], [1, 3, "1 2"], [1, -3, "2 1"], [1, 3, "2 5"], [15, 4, "5"]];
  const { mesh, warnings } = read(version2([...CORNERS, "9 9 9"], elements, ['0 4 "centre"']));
  expect(describeMesh(mesh)).toMatchObject({ nodes: 4, cells: 2, measure: 1 });
  expect(describeMesh(mesh).groups.map(({ tag, elements }) => `${tag}:${elements}`)).toEqual(["3:1", "1:2", "2:1"]);
  expect(warnings).toEqual([expect.stringContaining('"centre"')]);
});

test.each([4, 8])("big-endian binary with %i-byte sizes", (width) => {
  const pack =
    (length, write) =>
    (...values) =>
      Buffer.concat(
        values.map((value) => {
          const bytes = Buffer.alloc(length);
          write(bytes, value);
          return bytes;
        }),
      );
  const ints = pack(4, (bytes, value) => bytes.writeInt32BE(value));
  const sizes = pack(width, (bytes, value) => bytes.writeInt32BE(value, width - 4));
  const reals = pack(8, (bytes, value) => bytes.writeDoubleBE(value));
  const parts = [
    `$MeshFormat\n4.1 1 ${width}\n`,
    ints(1),
    "\n$EndMeshFormat\n$Nodes\n",
    sizes(1, 2, 3, 7),
    ints(1, 1, 0),
    sizes(2, 7, 3),
    reals(0.25, 1, 2, -4, 1, 2),
    "\n$EndNodes\n$Elements\n",
    sizes(1, 1, 1, 1),
    ints(1, 1, 1),
    sizes(1, 1, 7, 3),
    "\n$EndElements\n",
  ];
  const { mesh } = read(Buffer.concat(parts.map((part) => Buffer.from(part))));
  expect(mesh).toMatchObject({
    dimension: 1,
    coordinates: Float64Array.of(-4, 0.25),
    blocks: [{ nodes: Int32Array.of(1, 0) }],
  });
});

test("numbers are rounded as the language rounds them", () => {
  const numbers = fc.oneof(
    fc.double({ noNaN: true, min: -1e300, max: 1e300 }),
    fc.integer().map((n) => n / 977773),
  );
  const property = fc.property(numbers, fc.integer({ min: 1, max: 21 }), (value, digits) => {
    const text = value.toPrecision(digits);
    expect(new Cursor(Buffer.from(`${text}\n`)).real()).toBe(Number(text));
  });
  fc.assert(property, { seed: 3, numRuns: 3000 });
});

test.each([
  ["", /empty/],
  ["Point(1) = {0, 0, 0};", /\.geo/],
  ["# vtk DataFile Version 2.0", /not a Gmsh mesh/],
  [SQUARE.replace("2.2", "3"), /format 3/],
  [SQUARE.slice(0, -14), /in \$Elements: .*truncated/],
  [SQUARE.replace("$Nodes\n4", "$Nodes\n4000000000"), /line 10, in \$Nodes: .*too short/],
  [SQUARE.replace("3 1 1 0", "3 nan 1 0"), /line 13, in \$Nodes: .*"nan"/],
  [SQUARE.replace("3 1 1 0", "3 2 0 0"), /\(2, 0\) is degenerate/],
  [SQUARE.replace("4 0 1 0", "3 0 1 0"), /node 3 is listed twice/],
  [SQUARE.replace("1 3 4", "1 3 8"), /node 8/],
  [version2(CORNERS, [[999, 1, "1 2"]]), /element type 999/],
  [version2([], []), /no nodes/],
])("bad file %# is refused with its cause", (file, cause) => {
  expect(() => read(file)).toThrow(InputError);
  expect(() => read(file)).toThrow(cause);
});

test("a mutated file is read or refused", () => expectSurvivesMutation(Buffer.from(SQUARE)));

describe.skipIf(lacksGmsh())("files saved by Gmsh", () => {
  const rectangle = `
    Point(1) = {0, 0, 0, 0.7}; Point(2) = {2, 0, 0, 0.7}; Point(3) = {2, 1, 0, 0.7}; Point(4) = {0, 1, 0, 0.7};
    Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
    Curve Loop(1) = {1:4}; Plane Surface(1) = {1};`;
  const plate = `${rectangle}
    Physical Point("corner", 1) = {1}; Physical Curve("far end", 1) = {-2}; Physical Curve(2) = {2, 3};
    Physical Surface("plate", 1) = {1}; Physical Surface("again", 7) = {1}; Mesh 2;`;
  const summary = (file) => {
    const { nodes, shapes, measure, groups, pieces } = describeMesh(read(file).mesh);
    return { nodes, shapes, measure: Number(measure.toFixed(9)), groups, pieces };
  };

  test.each([
    ["plainly", "", FORMATS],
    ["with all elements", "Mesh.SaveAll = 1;", FORMATS.slice(0, 3)],
    ["with parametric nodes", "Mesh.SaveParametric = 1;", FORMATS],
    ["in partitions", "PartitionMesh 3;", FORMATS],
    ["in partitions with ghost cells", "Mesh.PartitionCreateGhostCells = 1; PartitionMesh 3;", FORMATS],
    ["at order 3", "SetOrder 3;", FORMATS],
  ])("%s, every format gives the same mesh", (_, change, formats) => {
    const [plain, ...others] = gmshSaves(plate, ["", ...formats.map((format, i) => (i ? "" : change) + format)]).map(
      summary,
    );
    expect(plain.measure).toBe(2);
    expect(plain.groups.map(({ name, tag }) => name ?? tag)).toEqual(["corner", "far end", 2, "plate", "again"]);
    for (const other of others) expect(other).toEqual(plain);
  });

  test.each([
    ["tetrahedron", "Extrude {0, 0, 1} { Surface{1}; }"],
    ["prism", "Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; }"],
    ["hexahedron", "Recombine Surface{1}; Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; }"],
    ["pyramid", "Recombine Surface{1}; Extrude {0, 0, 1} { Surface{1}; }"],
  ])("a %s of any order is read by its corners", (shape, solid) => {
    const orders = [0, 1].flatMap((incomplete) =>
      [2, 3, 4, 5].map((order) => `Mesh.SecondOrderIncomplete = ${incomplete}; SetOrder ${order};`),
    );
    const script = `${rectangle} Transfinite Curve{1:4} = 2; Transfinite Surface{1}; ${solid} Mesh 3;`;
    const [linear, ...higher] = gmshSaves(script, ["", ...orders]);
    expect(summary(linear).shapes[shape]).toBeGreaterThan(0);
    expect(summary(linear).measure).toBe(2);
    for (const file of higher) expect(summary(file)).toEqual(summary(linear));
    expect(read(higher[0]).warnings).toEqual([expect.stringContaining("corners")]);
  });

  test("periodic sides get a warning", () => {
    for (const file of gmshSaves(`${rectangle} Periodic Curve{3} = {-1}; Mesh 2;`, FORMATS))
      expect(read(file).warnings).toEqual([expect.stringMatching(/\$Periodic.*periodic = true/)]);
  });

  test("a file with only a boundary group gets the hint", () => {
    const [file] = gmshSaves(`${rectangle} Physical Curve("bottom") = {1}; Mesh 2;`, [""]);
    expect(read(file).warnings).toEqual([expect.stringContaining("Physical Surface")]);
  });

  test("a mutated or truncated file of any format is read or refused", () => {
    for (const file of gmshSaves(plate, [...FORMATS, `PartitionMesh 2; ${FORMATS[1]}`])) {
      expectSurvivesMutation(file);
      for (let length = 0; length < file.length - 1; length += 13)
        expect(() => read(file.subarray(0, length))).toThrow(InputError);
    }
  });
});

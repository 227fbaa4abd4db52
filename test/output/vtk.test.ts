import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { readGmsh } from "../../src/mesh/gmsh/read.js";
import { toVtu } from "../../src/output/vtu.js";
import { inScratchFolder, lacksVtk } from "../mesh/tools.js";
import { gmshBox } from "../problem/meshes.js";
import { boxOf, fieldsOn, mapped, resultsOn } from "./results.js";

const quadratic = (x, y = 0, z = 0) => 1 + x - 2 * y + 3 * x * x + 5 * x * y - 7 * y * y + 11 * y * z + z * (z - x);
const unit = (filling) => readGmsh(Buffer.from(gmshBox([filling], 1, 0)), () => {}, { order: 2 });
const solid = (x, y, z) => [2 * x + y, 3 * y + z, z];
const mirrored = (x, y, z) => [-x, y, z];
const tilted = (x, y) => [3 * x, y, 4 * x];

/** Each has its measure, and the type that VTK gives its cells. */
const MESHES = [
  ["segments", boxOf([2], [3], 2), 2, "vtkQuadraticEdge"],
  ["triangles", boxOf([2, 3], [2, 1], 2), 6, "vtkQuadraticTriangle"],
  ["quadrilaterals", unit("quadrilaterals"), 1, "vtkBiQuadraticQuad"],
  ["mirrored quadrilaterals", mapped(unit("quadrilaterals"), (x, y) => [y, x]), 1, "vtkBiQuadraticQuad"],
  ...[
    ["tetrahedra", "vtkQuadraticTetra"],
    ["prisms", "vtkBiQuadraticQuadraticWedge"],
    ["hexahedra", "vtkTriQuadraticHexahedron"],
  ].flatMap(([filling, type]) => [
    [filling, mapped(unit(filling), solid), 6, type],
    [`mirrored ${filling}`, mapped(unit(filling), mirrored), 1, type],
  ]),
  ["a shell", mapped(unit("triangles"), tilted), 5, "vtkQuadraticTriangle"],
  ["a network", mapped(boxOf([1], [2], 2), (x) => [-2 * x, 3 * x, 6 * x]), 7, "vtkQuadraticEdge"],
];

describe.skipIf(lacksVtk())("VTK reads back", () => {
  const flat = { ...boxOf([1, 1], [1, 1]), beyond: [7] };
  const mixed = resultsOn(
    flat,
    { "v.x": () => 1, "v.y": () => 2, "u.x": (x) => x, "u.y": (_, y) => y, p: () => 3 },
    {
      derived: fieldsOn(flat, { "s.xx": () => 4, "s.xy": () => 5, "s.yx": () => 6, "s.yy": () => 7, "w.y": () => 8 }),
      displacement: "u",
    },
  );
  let read: { active: string[]; cells: []; sizes: number[] }[];

  beforeAll(() => {
    read = inScratchFolder((folder) => {
      const paths = [...MESHES.map(([, mesh]) => resultsOn(mesh, { f: quadratic })), mixed].map((results, i) => {
        writeFileSync(join(folder, `${i}.vtu`), toVtu(results));
        return join(folder, `${i}.vtu`);
      });
      return JSON.parse(execFileSync("/usr/bin/python3", ["test/output/read-with-vtk.py", ...paths]));
    });
  });

  test.each(MESHES.map(([name], i) => [name, i]))("a quadratic function and the cells' sizes, on %s", (_, i) => {
    const [, , measure, type] = MESHES[i];
    const { cells, sizes } = read[i];
    expect(Math.min(...sizes)).toBeGreaterThan(0);
    expect(sizes.reduce((sum, size) => sum + size)).toBeCloseTo(measure, 10);
    for (const cell of cells)
      expect(cell).toMatchObject({
        type,
        values: { f: [expect.closeTo(quadratic(...cell.point), 10)] },
      });
  });

  test("vectors and matrices whole, at the height of a flat mesh", () => {
    const { active, cells } = read.at(-1);
    const near = (numbers) => numbers.map((number) => expect.closeTo(number, 12));
    expect(active).toEqual(["p", "u", "s"]);
    for (const { point, values } of cells) {
      expect(point[2]).toBeCloseTo(7, 12);
      expect(values).toEqual({
        v: near([1, 2, 0]),
        u: near([point[0], point[1], 0]),
        p: near([3]),
        s: near([4, 5, 0, 6, 7, 0, 0, 0, 0]),
        "w.y": near([8]),
      });
    }
  });
});

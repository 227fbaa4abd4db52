import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError, loadSolution, probe, saveSolution, solve, toCsv, toVtu } from "../../src/index.js";
import { placed } from "../../src/run/reporting/snapshot.js";
import { sample } from "../mesh/tools.js";
import { boxOf, fieldsOn, mapped } from "../output/results.js";
import { gmshBox } from "../problem/meshes.js";
import { difference } from "../support/problems.js";

const plane = (x, y = 0, z = 0) => 1 + 2 * x + 3 * y + 4 * z;
const equations = { u: { flux: "-grad(u)", boundary: [{ on: "all", value: "1 + 2 * x + 3 * y + 4 * z" }] } };
const box = (cells, more = {}) => [{ size: cells.map(() => 1), cells, ...more }];
const gmsh = (...made) => [{ file: "m.msh" }, { "m.msh": gmshBox(...made) }];
const solveOn = ([mesh, files], options = {}) =>
  solve({ mesh, equations }, { backend: "reference", tolerance: 1e-11, files, ...options });
const fixture = (name, version = 1) =>
  readFileSync(new URL(`../fixtures/version-${version}-${name}.raspen`, import.meta.url));

// These files stand for those that users have. Never write them anew.
test.each([
  ["box", 12, [0.25, 0.5]],
  ["volumes", 6, [0.25, 0.5]],
  ["mesh", 9, [0.3, 0.6]],
])("a %s saved in version 1 still opens", (name, count, point) => {
  const saved = loadSolution(fixture(name));
  expect(saved).toMatchObject({ converged: true, dimension: 2 });
  expect(saved.fields.u.values).toHaveLength(count);
  expect(difference(saved.fields.u.values, sample(saved.coordinates, 2, plane))).toBeLessThan(1e-9);
  expect(probe(saved, point).u).toBeCloseTo(plane(...point), 8);
  expect(Buffer.from(saveSolution(saved))).toEqual(fixture(name));
});

// Quadratic triangles on the unit square at z = 7, with u = (x y, -x) and w = y^2.
test("a solid saved in version 2 still opens", () => {
  const saved = loadSolution(fixture("solid", 2));
  expect(saved).toMatchObject({ displacement: "u", place: { order: 2, beyond: [7] } });
  expect(probe(saved, [0.3, 0.6])).toEqual({
    "u.x": expect.closeTo(0.18, 12),
    "u.y": expect.closeTo(-0.3, 12),
    w: expect.closeTo(0.36, 12),
  });
  expect(Buffer.from(toCsv(saved)).toString()).toMatch(/^x,y,u\.x,u\.y,w\n/);
});

test.each([
  ["a quadratic box", boxOf([1, 2, 3], [2, 1, 1], 2)],
  ["a shell", mapped(boxOf([1, 1], [2, 2]), (x, y) => [x, y, x * y])],
  ["a curved network", { ...mapped(boxOf([1], [3], 2), (x) => [x, x * x]), isCurved: true, beyond: [2] }],
])("%s is saved whole, in version 2", (_, mesh) => {
  const { coordinates, dimension } = mesh;
  const snapshot = placed({ fields: fieldsOn(mesh, { u: plane }), coordinates, dimension }, { mesh, location: "node" });
  const bytes = saveSolution(snapshot);
  expect(Buffer.from(bytes).toString()).toMatch(/^raspen-solution 2\n/);
  expect(toVtu(loadSolution(bytes))).toEqual(toVtu(snapshot));
  expect(loadSolution(bytes).place.isCurved).toBe(mesh.isCurved);
});

test.each([[box([5])], [box([3, 2, 2], { scheme: "fv" })], [gmsh(["prisms", "pyramids"], 2)]])(
  "a solution comes back to the last bit",
  async (place) => {
    const solution = await solveOn(place);
    const saved = loadSolution(saveSolution(solution));
    expect(saved.fields).toEqual(solution.fields);
    expect(toVtu(saved)).toEqual(toVtu(solution));
    expect(saveSolution(saved)).toEqual(saveSolution(solution));
    for (const { fields } of [saved, loadSolution(toCsv(solution))])
      expect((await solveOn(place, { initial: fields, tolerance: 1e-8 })).iterations).toBe(0);
  },
);

test.each([
  [box([3]), box([7], { scheme: "fv" })],
  [box([4, 6]), box([6, 4])],
  [gmsh(["triangles", "quadrilaterals"], 5), box([9, 9])],
  [gmsh(["hexahedra", "prisms", "pyramids"], 3), gmsh(["tetrahedra"], 4)],
])("a guess from another mesh is interpolated, exactly if it is linear", async (from, to) => {
  const { fields } = loadSolution(saveSolution(await solveOn(from)));
  expect(await solveOn(to, { initial: fields, tolerance: 1e-8 })).toMatchObject({
    iterations: 0,
    notes: [expect.stringMatching(/interpolated/)],
  });
});

test("a field takes its mesh along, also into a guess that mixes meshes", async () => {
  const [tall, wide] = [await solveOn(box([8, 16])), await solveOn(gmsh(["triangles"], 5))];
  const problem = { mesh: box([16, 8])[0], equations: { u: equations.u, v: { ...equations.u, flux: "-grad(v)" } } };
  const initial = structuredClone({ u: tall.fields.u, v: wide.fields.u });
  expect(await solve(problem, { initial })).toMatchObject({
    iterations: 0,
    notes: [expect.stringMatching(/interpolated/)],
  });
});

test("values put in place of a field's own are the problem's, if they fit only that", async () => {
  const [small, large] = [await solveOn(box([3, 3])), await solveOn(box([6, 6]))];
  const initial = { u: { ...small.fields.u, values: large.fields.u.values } };
  expect(await solveOn(box([6, 6]), { initial, tolerance: 1e-8 })).toMatchObject({ iterations: 0, notes: [] });
});

test.each([[box([4, 3])], [box([4, 3], { scheme: "fv" })], [gmsh(["triangles"], 3)]])(
  "a solution is plain data",
  async (place) => {
    const solution = await solveOn(place);
    const clone = structuredClone(solution);
    for (const encode of [toVtu, toCsv, saveSolution]) expect(encode(clone)).toEqual(encode(solution));
    const { place: _, ...bare } = solution.fields.u;
    expect(toVtu({ ...clone, fields: { u: bare } })).toEqual(toVtu(solution));
    expect(probe(clone, [0.4, 0.5])).toEqual(probe(solution, [0.4, 0.5]));
  },
);

test("a guess may fall a little short of the domain, but not far", async () => {
  const guess = await solveOn(box([4, 4]));
  const from = ({ fields }, place) => solveOn(place, { initial: fields });
  expect((await from(guess, box([5, 5], { size: [1.02, 1] }))).converged).toBe(true);
  await expect(from(guess, box([5, 5], { size: [2, 1] }))).rejects.toThrow(/does not reach the point \(1\.2, 0\)/);
  await expect(from(guess, box([24]))).rejects.toThrow(/in 2D, but the problem is in 1D/);
  await expect(from(loadSolution(toCsv(guess)), box([4, 4], { size: [2, 1] }))).rejects.toThrow(
    /no cells to interpolate in/,
  );
});

test("a table is read after a spreadsheet has saved it, and a fault is placed", () => {
  const { fields, coordinates } = loadSolution('\ufeff"x";"u"\r\n0;1,5\r\n0,5;-2E-3\r\n;\r\n');
  expect([...coordinates, ...fields.u.values]).toEqual([0, 0.5, 1.5, -0.002]);
  expect(() => loadSolution("x,u\n0,1\n1,\n")).toThrow(/line 3, column "u"/);
  expect(() => loadSolution("x,u\n0,1,5\n")).toThrow(/line 2 has 3 cells/);
});

test("a damaged file opens or is refused with an InputError", () => {
  const file = fixture("mesh");
  expect(() => loadSolution(file.subarray(0, -1))).toThrow(/cut short/);
  expect(() => loadSolution(file.with("raspen-solution ".length, "3".charCodeAt(0)))).toThrow(/saved in format 3/);
  const property = fc.property(
    fc.constantFrom(fixture("box"), file, fixture("solid", 2)),
    fc.nat(),
    fc.nat(255),
    fc.boolean(),
    (bytes, at, byte, cuts) => {
      try {
        return (
          loadSolution(cuts ? bytes.subarray(0, at % bytes.length) : bytes.with(at % bytes.length, byte)).dimension ===
          2
        );
      } catch (error) {
        return error instanceof InputError;
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

import { describe, expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { sample } from "../mesh/tools.js";
import { difference } from "../support/problems.js";
import { gmshBox } from "./meshes.js";

const OPTIONS = { backend: "reference", tolerance: 1e-10 };

const box = (dimension, scheme) => (n) => ({
  mesh: { size: Array(dimension).fill(1), cells: Array(dimension).fill(n), scheme },
});
const gmsh =
  (...fillings) =>
  (n) => ({ mesh: { file: "m.msh" }, files: { "m.msh": gmshBox(fillings, n) } });
const run = ({ mesh, files }, problem, options = {}) => solve({ mesh, ...problem }, { ...OPTIONS, files, ...options });
const exactOn = ({ coordinates, dimension }, formula) =>
  sample(coordinates, dimension, (x, y = 0, z = 0) => formula(x, y, z));
const errorOf = (solution, formula) => difference(solution.fields.u.values, exactOn(solution, formula));

describe.each([
  ["segments", 1, box(1, "fem")],
  ["a box of triangles", 2, box(2, "fem")],
  ["a box of tetrahedra", 3, box(3, "fem")],
  ["triangles", 2, gmsh("triangles")],
  ["quadrilaterals", 2, gmsh("quadrilaterals")],
  ["triangles and quadrilaterals", 2, gmsh("triangles", "quadrilaterals")],
  ["tetrahedra", 3, gmsh("tetrahedra")],
  ["hexahedra", 3, gmsh("hexahedra")],
  ["prisms", 3, gmsh("prisms")],
  ["pyramids", 3, gmsh("pyramids")],
  ["hexahedra, prisms and pyramids", 3, gmsh("hexahedra", "prisms", "pyramids")],
  ["fv in 1D", 1, box(1, "fv")],
  ["fv in 2D", 2, box(2, "fv")],
  ["fv in 3D", 3, box(3, "fv")],
])("%s", (_, dimension, meshOf) => {
  test("reproduce a linear solution, with an inflow that depends on it", async () => {
    const otherSides = ["x < 1e-9", "y * (1 - y) < 1e-9", "z * (1 - z) < 1e-9"].slice(0, dimension);
    const solution = await run(meshOf(3), {
      formulas: { plane: "1 + 2 * x + 3 * y + 4 * z" },
      equations: {
        u: {
          flux: "-5 * grad(u)",
          boundary: [
            { where: otherSides.join(" or "), value: "plane" },
            // In fv a face without a value sees the value of its cell, so there the inflow is kept constant.
            { where: "x > 0.999", inflow: meshOf(1).mesh.scheme === "fv" ? 10 : "10 + 7 * (plane - u)" },
          ],
        },
      },
    });
    expect(solution.mesh.measure).toBeCloseTo(1, 12);
    expect(errorOf(solution, (x, y, z) => 1 + 2 * x + 3 * y + 4 * z)).toBeLessThan(1e-9);
  });

  test("converge with order two on a nonlinear problem", async () => {
    const rates = [1, 0.7, 0.4].slice(0, dimension);
    const squared = rates.reduce((sum, rate) => sum + rate ** 2, 0);
    const problem = {
      formulas: { s: "x + 0.7 * y + 0.4 * z", exact: "sin(2 * s)" },
      equations: {
        u: {
          flux: "-(1 + u^2) * grad(u)",
          source: `${4 * squared} * exact * (3 * exact^2 - 1) + exact^3 - u^3`,
          boundary: [{ on: "all", value: "exact" }],
        },
      },
    };
    const errors = [];
    for (const n of dimension === 3 ? [5, 10] : [12, 24]) {
      const solution = await run(meshOf(n), problem, { backend: "cpu", threads: 1 });
      const exact = exactOn(solution, (x, y, z) => Math.sin(2 * (x + 0.7 * y + 0.4 * z)));
      errors.push(
        Math.sqrt(
          exact.reduce((sum, value, i) => sum + (value - solution.fields.u.values[i]) ** 2, 0) / n ** dimension,
        ),
      );
    }
    expect(errors[1]).toBeLessThan(0.02);
    expect(Math.log2(errors[0] / errors[1])).toBeGreaterThan(1.7);
  });

  test("conserve what flows in over time", async () => {
    const { fields } = await run(meshOf(3), {
      equations: {
        u: {
          storage: "2 * u",
          flux: "-(1 + u^2) * grad(u)",
          source: "t",
          initial: 1,
          boundary: [{ where: "x < 1e-9", inflow: 3 }],
        },
      },
      time: { end: 0.5, steps: 2 },
    });
    expect(2 * fields.u.mean).toBeCloseTo(2 + 3 * 0.5 + 0.25 * (0.25 + 0.5), 8);
  });
});

describe.each(["fem", "fv"])("%s", (scheme) => {
  const [line, square] = [box(1, scheme)(10), box(2, scheme)(6)];
  const diffuse = (boundary, more = {}) => ({ equations: { u: { flux: "-grad(u)", boundary, ...more } } });

  test("a value beats an inflow, and a later rule an earlier one", async () => {
    const solution = await run(
      square,
      diffuse([
        { on: "left", value: 9 },
        { on: "left", value: 1 },
        { on: "all", inflow: 100 },
        { on: ["top", "bottom"], inflow: 0 },
        { on: "right", inflow: 2 },
      ]),
    );
    expect(errorOf(solution, (x) => 1 + 2 * x)).toBeLessThan(1e-9);
    expect(solution.flows).toEqual({
      left: { u: expect.closeTo(-2, 8) },
      right: { u: expect.closeTo(2, 8) },
      top: { u: 0 },
      bottom: { u: 0 },
    });
  });

  test("the flows through the sides balance the source", async () => {
    const boundary = [
      { on: "all", inflow: "1 - u^3" },
      { on: ["left", "bottom"], value: "x * y + y" },
    ];
    const { flows } = await run(
      square,
      diffuse(boundary, { flux: "[u, 0] - exp(u) * grad(u)", source: "6 * x * y + 3 * x^2" }),
    );
    expect(Object.values(flows).reduce((sum, { u }) => sum + u, 0)).toBeCloseTo(-2.5, 7);
  });

  test("layers conduct in series, and a boundary sees the coefficient of its cell", async () => {
    const problem = diffuse(
      [
        { on: "left", value: "K" },
        { on: "right", inflow: "K / 100" },
      ],
      { flux: "-K * grad(u)" },
    );
    const layered = (x) => 2 + 0.5 * Math.min(x, 0.5) + 0.01 * Math.max(x - 0.5, 0);
    const files = { "k.txt": "2 2 2 100 100 100\n".repeat(6) };
    for (const K of ["if(x < 0.5, 2, 100)", { file: "k.txt" }])
      expect(errorOf(await run(square, { ...problem, coefficients: { K } }, { files }), layered)).toBeLessThan(1e-9);
  });

  test("a box starts at its origin, and a source may hold a gradient", async () => {
    const mesh = { size: [1], origin: [-3], cells: [200], scheme };
    const solution = await run({ mesh }, diffuse([{ on: "all", value: "exp(2 * x)" }], { source: "-2 * dx(u)" }));
    expect(errorOf(solution, (x) => Math.exp(2 * x))).toBeLessThan(1e-4);
  });

  test("a sine decays by backward Euler's exact factor", async () => {
    const [h, step] = [0.1, 0.02];
    const mass = scheme === "fem" ? (2 + Math.cos(Math.PI * h)) / 3 : 1;
    const rate = (2 - 2 * Math.cos(Math.PI * h)) / h ** 2 / mass;
    const problem = {
      ...diffuse([{ on: "all", value: 0 }], { storage: "u", initial: "sin(pi * x)" }),
      time: { end: 5 * step, steps: 5 },
    };
    const errors = [];
    const onTimeStep = (time, snapshot) => {
      errors.push(errorOf(snapshot, (x) => Math.sin(Math.PI * x) / (1 + rate * step) ** (time / step)));
    };
    await run(line, problem, { onTimeStep });
    expect(errors).toEqual(Array(6).fill(expect.closeTo(0, 8)));
  });

  test("storage, coefficients and boundary values follow the time", async () => {
    const equation = { storage: "(1 + t) * u", source: "growth * x", initial: "x" };
    const boundary = [{ on: "all", value: "x * (1 + 3 * t) / (1 + t)" }];
    const problem = {
      ...diffuse(boundary, equation),
      coefficients: { growth: "if(t > 0, 3, 0)" },
      time: { end: 1, steps: 3 },
    };
    expect(errorOf(await run(line, problem), (x) => 2 * x)).toBeLessThan(1e-9);
  });

  test("coupled fields keep their own boundaries", async () => {
    const { fields, ...rest } = await run(square, {
      equations: {
        p: { flux: "-grad(p)", boundary: [{ on: ["left", "right"], value: "1e6 * x" }] },
        u: { flux: "-grad(u) + 3e-6 * grad(p)", boundary: [{ on: "left", value: 1 }] },
      },
    });
    expect(errorOf({ fields, ...rest }, (x) => 1 + 3 * x)).toBeLessThan(1e-9);
    expect(fields.p.mean).toBeCloseTo(5e5, 2);
  });
});

test("regions give coefficients, and a value on a region fixes its inside", async () => {
  const place = { mesh: { file: "m.msh" }, files: { "m.msh": gmshBox(["triangles", "quadrilaterals"], 4, 0) } };
  const problem = (boundary) => ({
    coefficients: { K: { regions: { low: 4 }, default: "1 + 1" } },
    equations: { u: { flux: "-K * grad(u)", boundary: [boundary, { where: "x > 0.999", inflow: 8 }] } },
  });
  const beyond = (x) => 4 * Math.max(x - 0.5, 0);
  expect(
    errorOf(await run(place, problem({ where: "x < 1e-9", value: 0 })), (x) => 2 * Math.min(x, 0.5) + beyond(x)),
  ).toBeLessThan(1e-9);
  expect(errorOf(await run(place, problem({ on: "low", value: 1 })), (x) => 1 + beyond(x))).toBeLessThan(1e-9);
});

test("hexahedra give a field the same answer whether it is alone or one of several", async () => {
  const files = { "cube.msh": gmshBox(["hexahedra"], 4) };
  const u = { flux: "-k * (1 + u^2) * grad(u)", source: "9 * x * z - u", boundary: [{ on: "all", value: "y" }] };
  const alone = { mesh: { file: "cube.msh" }, coefficients: { k: "1 + 5 * x * y" }, equations: { u } };
  const v = { flux: "-grad(v)", source: "u - v" };
  const [one, two] = await Promise.all([alone, { ...alone, equations: { v, u } }].map((p) => solve(p, { files })));
  expect(difference(two.fields.u.values, one.fields.u.values)).toBeLessThan(1e-8);
  expect(two.fields.v.mean).toBeCloseTo(two.fields.u.mean, 7);
});

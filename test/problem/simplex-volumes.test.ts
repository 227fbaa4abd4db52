import { describe, expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { gmshSaves, lacksGmsh, sample, version2 } from "../mesh/tools.js";
import { around } from "../support/equations.js";
import { difference } from "../support/problems.js";
import { gmshBox } from "./meshes.js";

const run = (file, problem, options = {}) =>
  solve(
    { ...problem, mesh: { file: "m.msh", scheme: "fv", ...problem.mesh } },
    { backend: "reference", tolerance: 1e-11, files: { "m.msh": file }, ...options },
  );
const errorOf = ({ coordinates, dimension, fields }, formula) =>
  difference(
    fields.u.values,
    sample(coordinates, dimension, (x, y, z = 0) => formula(x, y, z)),
  );

describe.each([
  ["triangles", "[3, -2]", "[[2, 0.7], [0.7, 1]]"],
  ["tetrahedra", "[3, -2, 0]", "[[2, 0.7, 0], [0.7, 1, 0.3], [0, 0.3, 1]]"],
])("on bent %s", (shape, v, A) => {
  const mesh = gmshBox([shape], 3, 0.1);
  const formulas = { v, A, plane: "1 + 2 * x + 3 * y + 4 * z" };
  const plane = (x, y, z) => 1 + 2 * x + 3 * y + 4 * z;

  test.each([
    "v - 5 * grad(u)",
    "-A * grad(u)",
    "-(1 + norm(grad(u))) * grad(u)",
    "-outer(v, v) * grad(u) - grad(u)",
    "-norm(grad(x + y)) * grad(u)",
    "drift(u, 0, A)",
    "A * drift(u, 0, 2)",
    "upwind(2, -A * grad(u)) * drift(u, 0, 1)",
  ])("%s reproduces a plane, with its own inflow", async (flux) => {
    const exact = flux.replaceAll(/\bu\b/g, "plane");
    const boundary = [
      { where: "x < 1e-9", value: "plane" },
      { on: "all", inflow: `7 * (plane - u) - dot(${exact}, normal)` },
    ];
    const solution = await run(mesh, { formulas, equations: { u: { flux, boundary } } });
    expect(errorOf(solution, plane)).toBeLessThan(1e-9);
  });

  test("a tensor and a rough coefficient have the stiffness of linear elements", async () => {
    for (const flux of ["-K * grad(u)", "-A * grad(u) / K"]) {
      const u = { flux, source: 1, boundary: around("x * y") };
      const problem = { formulas, coefficients: { K: "exp(3 * random(1))" }, equations: { u } };
      const [volumes, elements] = [await run(mesh, problem), await run(mesh, { ...problem, mesh: { scheme: "fem" } })];
      expect(difference(volumes.fields.u.values, elements.fields.u.values)).toBeLessThan(1e-9);
    }
  });

  test("drift is exact for an exponential, and its output is the constant flux", async () => {
    const solution = await run(mesh, {
      formulas: { v, J: "drift(u, v, 0.25)" },
      equations: { u: { flux: "J", boundary: around("1 + exp(12 * x - 8 * y)") } },
      outputs: { J: "J", out: { integral: "dot(J, normal) * x", on: "all" } },
    });
    expect(errorOf(solution, (x, y) => 1 + Math.exp(12 * x - 8 * y))).toBeLessThan(1e-10);
    for (const value of [...solution.derived["J.x"].values, solution.outputs.out]) expect(value).toBeCloseTo(3, 4);
  });

  test.each(["v", "K * v / K", "A * inv(A) * v + 1e-12 * A * grad(u)"])(
    "upwind with the velocity %s stays within its data and conserves, whatever the angles",
    async (w) => {
      const boundary = [{ on: "all", inflow: "-dot(v, normal) * if(dot(v, normal) > 0, u, 0)" }];
      const { fields, outputs } = await run(mesh, {
        formulas: { v, A, w },
        coefficients: { K: "1 + random(2)" },
        equations: { u: { storage: "K * u", flux: "upwind(u, w) * w", initial: "random(1) > 0.5", boundary } },
        outputs: {
          left: { integral: "K * u" },
          lost: { integral: "0.05 * max(dot(v, normal), 0) * u", on: "all" },
        },
        time: { end: 0.05, steps: 1 },
      });
      const still = await run(mesh, {
        coefficients: { K: "1 + random(2)" },
        equations: { u: { storage: "K * u", initial: "random(1) > 0.5" } },
        outputs: { all: { integral: "K * u" } },
        time: { end: 1, steps: 1 },
      });
      expect(fields.u.min).toBeGreaterThan(-1e-9);
      expect(fields.u.max).toBeLessThan(1 + 1e-9);
      expect(outputs.left + outputs.lost).toBeCloseTo(still.outputs.all, 9);
    },
  );

  test.each(["drift(u, v, 1 + u^2)", "drift(u, v, (1 + u^2) * A)"])("%s converges with order two", async (flux) => {
    // With s = x + 0.7 y, the divergence of the flux is a derivative by s.
    const stiffness = flux.includes("A") ? 2 + 2 * 0.49 + 0.49 : 1.49;
    const source = `1.6 * cos(s) - ${stiffness} * (2 * sin(s) * cos(s)^2 - (1 + sin(s)^2) * sin(s))`;
    const problem = {
      formulas: { v, A, s: "x + 0.7 * y" },
      equations: { u: { flux, source, boundary: around("sin(s)") } },
    };
    const errors = [];
    for (const n of shape === "triangles" ? [8, 16] : [4, 8])
      errors.push(
        errorOf(await run(gmshBox([shape], n), problem, { backend: "cpu" }), (x, y) => Math.sin(x + 0.7 * y)),
      );
    expect(errors[0] / errors[1]).toBeGreaterThan(3.2);
  });
});

test("regions keep their own coefficients, in fluxes and in sources", async () => {
  const solution = await run(gmshBox(["triangles"], 4, 0), {
    coefficients: { R: { regions: { low: 1, high: 3 } } },
    equations: {
      u: {
        flux: "-grad(u) / R",
        boundary: [
          { where: "x < 1e-9", value: 0 },
          { where: "x > 0.999", inflow: 2 },
        ],
      },
      w: { source: "R - w" },
    },
    outputs: { high: { integral: "u", on: "high" } },
  });
  expect(errorOf(solution, (x) => 2 * x + 4 * Math.max(0, x - 0.5))).toBeLessThan(1e-9);
  expect(solution.outputs.high).toBeCloseTo(1.25, 9);
  expect(solution.fields.w.mean).toBeCloseTo(2, 9);
  expect(solution.notes).toEqual([]);
});

test("streams mix at the junction of a network", async () => {
  const points = ["0 0 2", "3 0 4", "0 0 0", "0 4 -3"];
  const elements = [
    [1, 1, "1 3"],
    [1, 2, "3 2"],
    [1, 3, "3 4"],
    [15, 4, "1"],
    [15, 5, "2"],
    [15, 6, "4"],
  ];
  const { fields, flows } = await run(version2(points, elements), {
    coefficients: { Q: { regions: { 1: 1, 2: 3, 3: 4 } } },
    formulas: { v: "-Q * grad(z) / norm(grad(z))" },
    equations: {
      u: {
        flux: "upwind(u, v) * v",
        boundary: [
          { on: 4, value: 10 },
          { on: 5, value: 2 },
          { on: 6, inflow: "-Q * u" },
        ],
      },
    },
  });
  expect(difference(fields.u.values, [10, 2, 4, 4])).toBeLessThan(1e-9);
  expect([4, 5, 6].map((tag) => flows[tag].u)).toEqual([10, 6, -16].map((flow) => expect.closeTo(flow, 8)));
});

describe.skipIf(lacksGmsh())("on Gmsh's own meshes", () => {
  test("a wave drifts through periodic sides at its speed, and its mean sets its level", async () => {
    const [file] = gmshSaves(
      `SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 0.2}; Periodic Curve{2} = {4} Translate{1, 0, 0};
       Mesh.MeshSizeMax = 0.04; Mesh 2;`,
      [""],
    );
    const source = "2 * pi * cos(2 * pi * x) + 4 * pi^2 * sin(2 * pi * x)";
    const solution = await run(file, {
      mesh: { periodic: true },
      equations: { u: { flux: "drift(u, [1, 0], 1)", source, mean: 2 } },
    });
    expect(errorOf(solution, (x) => 2 + Math.sin(2 * Math.PI * x))).toBeLessThan(3e-3);
    expect(solution.notes).toEqual([]);
  });

  test("a density settles to Boltzmann's on a sphere", async () => {
    const [file] = gmshSaves('SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.5; Mesh 2;', [
      "",
    ]);
    const u = { flux: "drift(u, -5 * grad(z), 1)", source: "1e-3 * (exp(-5 * z) - u)" };
    expect(errorOf(await run(file, { equations: { u } }), (_x, _y, z) => Math.exp(-5 * z))).toBeLessThan(1e-8);
  });
});

test.each([
  [0.2, "x < 0", /angles break the monotonicity.*1 of its 5 edges.*\(x, y\) = \(1, 0\)/],
  [0.2, "y == 0", /^$/],
  [1, "x < 0", /^$/],
])("a kite of half height %d that is fixed where %s has the notes %s", async (height, where, notes) => {
  const kite = version2(
    ["0 0 0", "2 0 0", `1 ${height} 0`, `1 ${-height} 0`],
    [
      [2, 1, "1 2 3"],
      [2, 1, "1 4 2"],
    ],
  );
  const boundary = [{ where: `y > 0 or ${where}`, value: 1 }];
  expect((await run(kite, { equations: { u: { flux: "-grad(u)", source: 1, boundary } } })).notes.join()).toMatch(
    notes,
  );
});

test.each([
  [["triangles", "quadrilaterals"], "quadrilateral"],
  [["prisms"], "prism"],
])("%j are refused", async (fillings, shape) => {
  const solving = run(gmshBox(fillings, 2), { equations: { u: { flux: "-grad(u)" } } });
  await expect(solving).rejects.toThrow(new RegExp(`mesh.scheme: .*m.msh has a ${shape}.*"fem"`));
});

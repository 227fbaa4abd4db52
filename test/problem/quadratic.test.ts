import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { referenceFacet, referenceRule } from "../../src/problem/fem/reference-cells.js";
import { gmshSaves, lacksGmsh } from "../mesh/tools.js";
import { gmshBox } from "./meshes.js";

const onFile = (content, problem, mesh = {}) =>
  solve({ mesh: { file: "m.msh", ...mesh }, ...problem }, { files: { "m.msh": content } });
const orderBetween = (coarse, fine, name = "error") => Math.log2(coarse.outputs[name] / fine.outputs[name]) / 2;

/** A nonlinear problem that `exact` solves, with the squared errors of its value and its gradient. */
function manufactured(exact, minusLaplacian, order = 2, boundary = [{ on: "all", value: "exact" }]) {
  return {
    formulas: { exact },
    equations: { u: { order, flux: "-grad(u)", source: `${minusLaplacian} + exact^3 - u^3`, boundary } },
    outputs: { error: { integral: "(u - exact)^2" }, slope: { integral: "norm(grad(u) - grad(exact))^2" } },
  };
}

test("a simplex's rule integrates every product of four barycentric coordinates", () => {
  const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));
  const property = fc.property(fc.nat(2), fc.array(fc.nat(), { minLength: 4, maxLength: 4 }), (kind, picks) => {
    const rule = referenceRule(["segment", "triangle", "tetrahedron"][kind], 2);
    const corners = picks.map((pick) => pick % (kind + 2));
    const sum = rule.reduce((all, { weight, values }) => all + corners.reduce((p, k) => p * values[k], weight), 0);
    const powers = [0, 1, 2, 3].map((corner) => corners.filter((k) => k === corner).length);
    expect(sum).toBeCloseTo(powers.reduce((p, power) => p * factorial(power), 1) / factorial(kind + 5), 15);
  });
  fc.assert(property, { seed: 1 });
});

test("a hexahedron's facets close around it", () => {
  const normals = [0, 1, 2, 3, 4, 5].map((facet) => referenceFacet("hexahedron", 2, facet).normal.map((x) => x + 0));
  expect(normals.map(String).sort()).toEqual(["-1,0,0", "0,-1,0", "0,0,-1", "0,0,1", "0,1,0", "1,0,0"]);
});

describe("quadratic elements converge with order three, and their gradients with order two,", () => {
  const wave = manufactured("sin(1 + 2 * x + y + z)", "(4 + dot(grad(y + z), grad(y + z))) * exact");
  const expectOrders = (coarse, fine) => {
    expect(orderBetween(coarse, fine)).toBeGreaterThan(2.75);
    expect(orderBetween(coarse, fine, "slope")).toBeGreaterThan(1.8);
  };

  test.each([[[4]], [[4, 3]], [[2, 2, 3]]])("on a box of %j cells", async (cells) => {
    const on = (k) => solve({ mesh: { size: cells.map(() => 1), cells: cells.map((n) => k * n) }, ...wave });
    expectOrders(await on(1), await on(2));
  });

  test.each([
    ["triangles quadrilaterals", 4],
    ["tetrahedra", 2],
    ["hexahedra", 2],
    ["prisms", 2],
  ])("on %s", async (fillings, n) => {
    const on = (k) => onFile(gmshBox(fillings.split(" "), k * n, 0.02), wave);
    expectOrders(await on(1), await on(2));
  });

  test("on a disc with curved cells, whose normal carries a flux", async ({ skip }) => {
    skip(lacksGmsh());
    const disc = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.4; Mesh 2;';
    const meshes = gmshSaves(disc, ["SetOrder 2;", "RefineMesh; SetOrder 2;"]);
    const rim = [{ on: "all", inflow: "dot([2, 1], normal) * cos(1 + 2 * x + y) + exact - u" }];
    const problem = manufactured("sin(1 + 2 * x + y)", "5 * exact", 2, rim);
    const [coarse, fine] = [await onFile(meshes[0], problem), await onFile(meshes[1], problem)];
    expectOrders(coarse, fine);
    expect(fine.mesh.measure).toBeCloseTo(Math.PI, 4);
  });

  test("across joined sides", async () => {
    const problem = manufactured("2 + sin(2 * pi * (x + y) + 1)", "8 * pi^2 * (exact - 2)", 2, []);
    problem.equations.u.initial = 2;
    const on = (n) => solve({ mesh: { size: [1, 1], cells: [n, n], periodic: ["x", "y"] }, ...problem });
    const [coarse, fine] = [await on(8), await on(16)];
    expectOrders(coarse, fine);
    expect([fine.unknowns, fine.fields.u.values.length]).toEqual([32 ** 2, 33 ** 2]);
  });
});

test.for([1, 2])("elements of order %d on a sphere gain one order more", async (order, { skip }) => {
  skip(lacksGmsh());
  const ball = 'SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.5; Mesh 2;';
  const meshes = gmshSaves(ball, ["SetOrder 2;", "RefineMesh; SetOrder 2;"]);
  const problem = manufactured("2 + x * y", "6 * x * y", order, []);
  problem.equations.u.initial = 2;
  const [coarse, fine] = [await onFile(meshes[0], problem), await onFile(meshes[1], problem)];
  expect(orderBetween(coarse, fine)).toBeGreaterThan(order + 0.7);
});

test("Taylor-Hood elements converge to Kovasznay's flow, with order three and two", async () => {
  const on = (n) =>
    solve({
      mesh: { size: [1, 1], cells: [n, n] },
      formulas: {
        k: "20 - sqrt(400 + 4 * pi^2)",
        U: "[1 - exp(k * x) * cos(2 * pi * y), k / (2 * pi) * exp(k * x) * sin(2 * pi * y)]",
        P: "(expm1(2 * k) / (2 * k) - exp(2 * k * x)) / 2",
      },
      equations: {
        u: {
          shape: "vector",
          order: 2,
          flux: "p * I - grad(u) / 40",
          source: "-grad(u) * u",
          boundary: [{ on: "all", value: "U" }],
        },
        p: { source: "-div(u)", mean: 0 },
      },
      outputs: { error: { integral: "norm(u - U)^2" }, pressure: { integral: "(p - P)^2" } },
    });
  const [coarse, fine] = [await on(8), await on(16)];
  expect(orderBetween(coarse, fine)).toBeGreaterThan(2.8);
  expect(orderBetween(coarse, fine, "pressure")).toBeGreaterThan(1.9);
  expect(Math.abs(fine.fields.p.mean)).toBeLessThan(1e-12);
});

test("finite volumes refuse a second order", async () => {
  const problem = { mesh: { size: [1], cells: [4], scheme: "fv" }, equations: { u: { order: 2, flux: "-grad(u)" } } };
  await expect(solve(problem)).rejects.toThrow(/equations.u.order: .*"fem"/);
});

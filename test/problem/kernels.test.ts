import { describe, expect, test } from "vitest";
import { plainEquations } from "../../src/backends/reference/equations.js";
import { addProduct } from "../../src/linalg/sparse.js";
import { solve } from "../../src/node/index.js";
import { unknownPattern } from "../../src/problem/system.js";
import { difference, modelOf, noise } from "../support/problems.js";
import { gmshBox } from "./meshes.js";

/** Every field's conductivity holds every field, and the sources hold the place and a slope. */
function coupledFields(count, mesh, source = (name) => `x * sin(${name}) - dx(${name})`) {
  const names = Array.from({ length: count }, (_, k) => `u${k}`);
  const equation = (name) => ({
    flux: `-(1 + (${names.join(" + ")})^2) * grad(${name})`,
    source: source(name),
    boundary: [{ on: "all", inflow: `y - exp(${names[0]} * ${name})` }],
  });
  return { mesh, equations: Object.fromEntries(names.map((name) => [name, equation(name)])) };
}

const onGmsh = (filling, count) =>
  modelOf(coupledFields(count, { file: "m.msh" }), { "m.msh": new TextEncoder().encode(gmshBox([filling], 2)) });
const cube = (scheme) => ({ size: [1, 1, 1], cells: [2, 2, 2], scheme });
const cellsOf = ({ system }) => system.sets.find(({ label }) => label === "cells");
const stepsOf = (model) => cellsOf(model).linearization.steps.length;

test("a kernel grows in step with its unknowns, and not with its quadrature points", async () => {
  const [eight, sixteen] = [await onGmsh("tetrahedra", 8), await onGmsh("tetrahedra", 16)];
  expect(stepsOf(sixteen) / stepsOf(eight)).toBeLessThan(2.1);
  const hexahedra = await onGmsh("hexahedra", 8);
  expect([eight, hexahedra].map((model) => cellsOf(model).tables.points)).toEqual([4, 8]);
  // Twice the points and twice the unknowns, of which only the unknowns count. Their slopes are no longer 0 and 1.
  expect(stepsOf(hexahedra) / cellsOf(hexahedra).slots.length).toBeLessThan(45);
});

test("a small kernel is written out, and one that is constant on its element takes one point", async () => {
  expect(cellsOf(await modelOf(coupledFields(1, { size: [1, 1], cells: [2, 2] }))).tables).toBeUndefined();
  const solid = coupledFields(12, cube("fem"), () => 1);
  for (const [name, equation] of Object.entries(solid.equations))
    equation.flux = `-(1 + dot(grad(u0), grad(${name}))^2) * grad(${name})`;
  const model = await modelOf(solid);
  expect(cellsOf(model).tables.points).toBe(1);
  const residual = new Float64Array(model.system.layout.size);
  plainEquations(model.system)()(residual.slice(), residual);
  // At zero, each field has its source of 1 and an inflow of y - 1 through six unit faces.
  expect(residual.reduce((sum, entry) => sum + entry) / 12).toBeCloseTo(-1 + 3, 12);
});

test("elements of many unknowns give the same answer on every back end", async () => {
  const problem = coupledFields(17, { size: [1], cells: [4], scheme: "fem" }, (name) => `0.1 * x - ${name}`);
  for (const equation of Object.values(problem.equations)) equation.boundary = [{ on: "left", value: 0 }];
  const expected = await solve(problem, { backend: "reference" });
  for (const backend of ["cpu", "webgpu"]) {
    const { fields, iterations } = await solve(problem, { backend });
    expect(difference(fields.u16.values, expected.fields.u16.values)).toBeLessThan(1e-7);
    expect(iterations).toBeLessThanOrEqual(expected.iterations + 1);
  }
});

describe.each([
  ...["tetrahedra", "hexahedra", "prisms", "pyramids"].map((filling) => [filling, (count) => onGmsh(filling, count)]),
  ["finite volumes", (count) => modelOf(coupledFields(count + 4, cube("fv")))],
])("a pointwise kernel on %s", (_, build) => {
  test("has the Jacobian of finite differences", async () => {
    const model = await build(6);
    const { system } = model;
    expect(cellsOf(model).tables).toBeDefined();
    const random = noise();
    const [u, v] = [0, 1].map(() => Float64Array.from(system.fixed, () => 0.3 * random()));
    const evaluate = plainEquations(system)();
    const pattern = unknownPattern(system);
    const values = new Float64Array(pattern.columns.length);
    const [ahead, behind] = [1e-6, -1e-6, 0].map((h) => {
      const residual = new Float64Array(u.length);
      evaluate(
        u.map((x, i) => x + h * v[i]),
        residual,
        values,
      );
      return residual;
    });
    const quotient = ahead.map((x, i) => (x - behind[i]) / 2e-6);
    expect(difference(addProduct({ ...pattern, values }, v, new Float64Array(u.length)), quotient)).toBeLessThan(1e-8);
  });
});

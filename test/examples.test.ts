import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseProblem, probe, solve } from "../src/node/index.js";
import { ROOT, scratch } from "./cli/raspen.js";
import answers from "./fixtures/answers.json";
import { difference } from "./support/problems.js";

const directory = join(ROOT, "examples");
const solveExample = (name) => solve(parseProblem(readFileSync(join(directory, `${name}.toml`))), { directory });

/** Each with its figures and their tolerances: FEniCSx 0.5.2 on the same mesh, but the published drag and lift. */
const SOLIDS_AND_FLUIDS = {
  cavity: (s) => [
    [probe(s, [0.5, 0.1719])["u.x"], -0.38982421685, 1e-7],
    [probe(s, [0.5, 0.5]).p, -0.071709790612, 1e-7],
    [s.outputs.kinetic, 0.044808663049, 1e-8],
  ],
  cylinder: (s) => [
    [-500 * s.flows.cylinder["u.x"], 5.57953523384, 1e-4],
    [-500 * s.flows.cylinder["u.y"], 0.010618948146, 2e-4],
    [500 * s.outputs["force.x"], 5.57953523384, 1e-2],
    [probe(s, [0.15, 0.2]).p, 0.1322608, 1e-5],
  ],
  "heated-cavity": (s) => [
    [s.flows.left.T, 8.8237515256, 1e-6],
    [s.fields["u.y"].max, 221.09063451, 1e-4],
  ],
  "twisted-block": (s) => [
    [probe(s, [0.5, 1, 1])["u.y"], -0.49547987191, 1e-7],
    [s.outputs.stored, 0.71248424533, 1e-7],
  ],
  cantilever: (s) => [
    [probe(s, [20, 0.5])["u.y"], -13.638598299, 1e-6],
    [s.outputs.stored, 922.4663321, 1e-4],
  ],
};

test.each(Object.entries(SOLIDS_AND_FLUIDS))("RASPEN itself solves %s, from rest", async (name, figuresOf) => {
  const solution = await solveExample(name);
  for (const [found, expected, allowed] of figuresOf(solution))
    expect(Math.abs(found - expected)).toBeLessThan(allowed);
  expect(solution.recovery.filter((means) => !/^unfinished/.test(means))).toEqual([]);
  expect(solution.notes).toEqual([]);
  expect(Math.max(...solution.history.map(({ gmres }) => gmres))).toBeLessThan(40);
});

test("every example has an answer to be held against", () => {
  const names = readdirSync(directory).flatMap((file) => (file.endsWith(".toml") ? [file.slice(0, -5)] : []));
  expect(names.sort()).toEqual(
    [...Object.keys(answers), ...Object.keys(SOLIDS_AND_FLUIDS), "breather", "burgers", "fold", "obstacle"].sort(),
  );
});

test.each(Object.entries(answers))("%s agrees with an independent code", async (name, { fields }) => {
  const solution = await solveExample(name);
  const figures = ({ min, max, mean }) => [min, max, mean];
  for (const [field, expected] of Object.entries(fields))
    expect(difference(figures(solution.fields[field]), figures(expected))).toBeLessThan(1e-7);
});

test("the breather is its closed form, and keeps its energy", async () => {
  const { series } = (await solveExample("breather")).time;
  expect(series).toHaveLength(33);
  for (const { outputs } of series) {
    expect(outputs.error).toBeLessThan(1e-3);
    expect(outputs.energy / (16 * 0.6)).toBeCloseTo(1, 2);
  }
});

test("fold turns back where Bratu's problem does, to the accuracy of the mesh", async () => {
  const { folds, continuation } = await solveExample("fold");
  expect([folds.map(({ value }) => value), continuation.at(-1).value]).toEqual([[expect.closeTo(6.808124423, 3)], 4]);
});

test("burgers is its closed form, to the accuracy of the mesh", async () => {
  const { fields, coordinates: at } = await solveExample("burgers");
  const exact = fields.u.values.map((_, i) => -Math.tanh((at[2 * i] + at[2 * i + 1] / 2 - 0.7) / 0.08));
  // The square of a cell's length across the shock over the shock's width, times the 1/8 of linear interpolation.
  expect(difference(fields.u.values, exact)).toBeLessThan((1.5 / 64 / 0.08) ** 2 / 8);
});

test("the obstacle is its closed form, to the accuracy of the mesh", async () => {
  const { fields, coordinates: at, notes, iterations } = await solveExample("obstacle");
  const exact = fields.u.values.map((_, i) => {
    const r = Math.hypot(at[2 * i], at[2 * i + 1]);
    return r < 0.697965148223374 ? Math.sqrt(1 - r * r) : 0.471519893402112 - 0.680259411891719 * Math.log(r);
  });
  expect(difference(fields.u.values, exact)).toBeLessThan((4 / 128) ** 2);
  expect([fields.u.max, notes]).toEqual([1, []]);
  expect(iterations).toBeLessThan(7);
});

/** The largest residual of the cavity's five-point equations, each over the size of its field. */
function cavityResidual(rows, grashof) {
  const [n, h] = [61, 1 / 60];
  const [u, v, omega, T] = [2, 3, 4, 5].map((column) => (i, j) => rows[i + n * j][column]);
  let worst = 0;
  for (let j = 0; j < n; j++)
    for (let i = 0; i < n; i++) {
      const laplace = (f) => 4 * f(i, j) - f(i - 1, j) - f(i + 1, j) - f(i, j - 1) - f(i, j + 1);
      const advect = (f) =>
        h * u(i, j) * (u(i, j) > 0 ? f(i, j) - f(i - 1, j) : f(i + 1, j) - f(i, j)) +
        h * v(i, j) * (v(i, j) > 0 ? f(i, j) - f(i, j - 1) : f(i, j + 1) - f(i, j));
      const still = (speed, curl, heat) => [u(i, j) - speed, v(i, j), omega(i, j) - curl / h, T(i, j) - heat];
      const equations = () => {
        if (i === 0) return still(0, v(1, j) - v(0, j), 0);
        if (i === n - 1) return still(0, v(i, j) - v(i - 1, j), 1);
        if (j === 0) return still(0, u(i, 0) - u(i, 1), T(i, 1));
        if (j === n - 1) return still(100, u(i, j - 1) - u(i, j), T(i, j - 1));
        return [
          laplace(u) - (h / 2) * (omega(i, j + 1) - omega(i, j - 1)),
          laplace(v) + (h / 2) * (omega(i + 1, j) - omega(i - 1, j)),
          laplace(omega) + advect(omega) - (h / 2) * grashof * (T(i + 1, j) - T(i - 1, j)),
          laplace(T) + advect(T),
        ];
      };
      worst = Math.max(worst, ...equations().map((residual, k) => Math.abs(residual) / [100, 100, 4000, 1][k]));
    }
  return worst;
}

test.each([1.3e4, 1.3373e4, 4e4])("the cavity converges at Grashof %d", (grashof) => {
  const { node, read } = scratch();
  const { status, stderr } = node(join(directory, "cavity.js"), grashof, "u.csv");
  expect(status, stderr).toBe(0);
  const rows = read("u.csv").trim().split("\n").slice(1);
  expect(
    cavityResidual(
      rows.map((row) => row.split(",").map(Number)),
      grashof,
    ),
  ).toBeLessThan(1e-7);
});

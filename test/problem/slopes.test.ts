import { expect, test } from "vitest";
import { plainEquations } from "../../src/backends/reference/equations.js";
import { peakOf } from "../../src/common/numbers.js";
import { lowerSystem } from "../../src/problem/custom/lower.js";
import { discretise } from "../../src/problem/discretise.js";
import { Slopes } from "../../src/problem/slopes.js";
import { gmshBox } from "./meshes.js";

const everywhere = (mesh, extra = {}) => ({
  mesh,
  parameters: { other: 2, p: 0.7 },
  tables: { f: { x: [0, 1, 3], y: [1, 2, 2.5] } },
  coefficients: { k: "1 + p^2 * x", m: "exp(p * k)", fixed: "1 + x" },
  equations: {
    u: {
      flux: "-k * fixed * (1 + u^2)^p * grad(u)",
      source: "f(p + x) * m + sin(p * u) + other * p",
      boundary: [
        { on: "left", value: "sqrt(p) * k + y" },
        { on: "right", inflow: "m * (p^3 - u)" },
      ],
      ...extra,
    },
  },
});

const load = (problem) =>
  discretise(problem, { readFile: () => new TextEncoder().encode(gmshBox(["triangles"], 3)), warn: () => undefined });
const onTriangles = everywhere(
  { file: "square.msh", scheme: "fv" },
  {
    flux: "drift(u, [p, k], m) - upwind(u^2 * p, [1, p]) * grad(u)",
    boundary: [
      { where: "x < 0.01", value: "p * k" },
      { where: "x > 0.99", inflow: "m * u" },
    ],
  },
);
onTriangles.coefficients.m = { regions: { high: 2 }, default: "exp(p * k)" };
const box = { size: [1, 1], cells: [3, 2] };

test.each([
  ["linear elements", () => load(everywhere(box))],
  ["quadratic elements", () => load(everywhere(box, { order: 2 }))],
  ["finite volumes", () => load(everywhere({ ...box, scheme: "fv" }))],
  ["transport on a Gmsh mesh", () => load(onTriangles)],
  ["bounds", () => load(everywhere(box, { lower: "p * x * k / 2", upper: "4 * p" }))],
  [
    "a user's system",
    () =>
      lowerSystem({
        nodeCount: 3,
        fields: ["u"],
        parameters: { p: 0.7 },
        elements: [{ corners: ["a", "b"], nodes: [0, 1, 1, 2], residuals: { u_a: "p * u_b^2", u_b: "exp(p * u_a)" } }],
        fixed: [
          { field: "u", nodes: [0], value: "p^2" },
          { field: "u", nodes: [2], value: [1] },
        ],
      }),
  ],
])("with %s, the slope in a parameter is that of finite differences", async (_, make) => {
  const model = await make();
  const { system, inputs, builder } = model;
  const [index, { size }] = [inputs.indexOf("p"), system.layout];
  const [u, moving] = [1, 5].map((seed) => Float64Array.from({ length: size }, (_, i) => Math.sin(seed + i * i) ** 2));
  builder.bounds?.weights.fill(2);
  const slopes = new Slopes(model, [index]);
  for (const change of [new Float64Array(size), moving]) {
    const at = (step) => {
      const [state, residual] = [u.map((value, i) => value + step * change[i]), new Float64Array(size)];
      inputs.values[index] = 0.7 + 3 * step;
      builder.refresh(true);
      model.imposeBoundary(state);
      plainEquations(system)()(state, residual);
      return { state, residual };
    };
    const [above, below, here] = [1e-6, -1e-6, 0].map(at);
    const exact = slopes.along(here.state, Float64Array.of(3), change.slice());
    const errors = exact.map((slope, i) =>
      system.fixed[i] ? 0 : slope - (above.residual[i] - below.residual[i]) / 2e-6,
    );
    expect(peakOf(errors)).toBeLessThan(1e-7 * peakOf(exact));
  }
});

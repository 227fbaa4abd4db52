import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bernoulli, bernoulliSlope } from "../../src/formula/bernoulli.js";
import { Interpreter } from "../../src/formula/interpreter.js";
import { solve } from "../../src/node/index.js";
import { sample } from "../mesh/tools.js";
import { around, ends, inVolumes, line, square } from "../support/equations.js";
import { difference, modelOf } from "../support/problems.js";

const run = (problem, options = {}) =>
  solve(inVolumes(problem), { backend: "reference", tolerance: 1e-11, ...options });
const errorOf = ({ coordinates, dimension, fields }, formula, name = "u") =>
  difference(fields[name].values, sample(coordinates, dimension, formula));

test.each([
  // In decimal arithmetic of 60 digits
  [1e-9, 0.9999999995, -0.4999999998333333],
  [0.12, 0.9411997120987073, -0.4800095950652259],
  [0.13, 0.936407936812327, -0.4783455315261121],
  [3, 0.15718708947376786, -0.11302732001492334],
  [-3, 3.157187089473768, -0.8869726799850767],
  [600, 1.5902379318025866e-258, -1.587587535249582e-258],
])("the Bernoulli function and its slope are exact at %d", (s, value, slope) => {
  expect(bernoulli(s) / value).toBeCloseTo(1, 14);
  expect(bernoulliSlope(s) / slope).toBeCloseTo(1, 14);
});

describe("the flux across one face", async () => {
  // With the speed and the diffusivity as unknowns, which are equal in both cells.
  const model = await modelOf({
    mesh: { size: [1], cells: [2], scheme: "fv" },
    equations: { c: { flux: "drift(c, v, D)" }, v: { source: "v" }, D: { source: "D" } },
  });
  const faces = model.builder.sources[0];
  const { linearization } = model.system.sets[0];
  const state = (left, right, v, D) => Float64Array.of(left, v, D, right, v, D);
  const flux = (...given) => faces.term.valuesOn(0, faces.residuals, state(...given))[0];
  const slopes = (...given) => {
    const interpreter = new Interpreter(linearization);
    interpreter.run(1, model.system.sets[0].uniforms, (_leaf, index, out) => out.fill(state(...given)[index]));
    return interpreter.outputs.slice(6, 12).map(([slope]) => slope);
  };
  const sized = (decades) =>
    fc
      .tuple(fc.constantFrom(-1, 1), fc.integer({ min: -10 * decades, max: 10 * decades }))
      .map(([sign, e]) => sign * 10 ** (e / 10));

  test("is Scharfetter and Gummel's, for either sign of v and of D", () => {
    const B = (s) => s / Math.expm1(s);
    const property = fc.property(sized(9), sized(9), sized(8), sized(8), (left, right, v, D) => {
      const terms = [2 * D * B(-v / (2 * D)) * left, 2 * D * B(v / (2 * D)) * right];
      const error = Math.abs(flux(left, right, v, D) - (terms[0] - terms[1]));
      return error <= 1e-12 * (Math.abs(terms[0]) + Math.abs(terms[1]));
    });
    fc.assert(property, { seed: 3, numRuns: 500 });
  });

  test("is upwind where nothing diffuses, and centred where nothing moves", () => {
    expect([flux(3, 5, 2, 0), flux(3, 5, -2, 0), flux(3, 5, 0, 0), flux(3, 5, 0, 1)]).toEqual([6, -10, 0, -4]);
    expect(slopes(3, 5, 0, 1)).toEqual([2, 2, -2, -2, 2, -2]);
  });

  test("has finite slopes however small v and D are", () => {
    for (const v of [0, 1e-320, -1e-200, 1, 1e200])
      for (const D of [0, 1e-320, 1e-170, 1e-150, 1, 1e200])
        expect(slopes(3, 5, v, D).filter((slope) => !Number.isFinite(slope))).toEqual([]);
  });
});

test.each([
  [[7], "30"],
  [[5, 4], "[-20, 3]"],
  [[3, 3, 4], "[2, -9, 14]"],
])("on %j cells drift is exact for an exponential, and its output is the constant flux", async (cells, velocity) => {
  const v = [JSON.parse(velocity)].flat();
  const solution = await run({
    mesh: { size: cells.map(() => 1), cells },
    formulas: {
      J: `drift(u, ${velocity}, 2)`,
      exact: `1 + exp((${v.map((part, k) => `${part} * ${"xyz"[k]}`).join(" + ")}) / 2)`,
    },
    equations: { u: { flux: "J", boundary: around("exact") } },
    outputs: { J: "J", mean: { integral: "J" }, left: { integral: "dot(J, -normal)", on: "left" } },
  });
  expect(errorOf(solution, (...x) => 1 + Math.exp(x.reduce((sum, part, k) => sum + part * v[k], 0) / 2))).toBeLessThan(
    1e-10,
  );
  const name = (output) => (cells.length > 1 ? `${output}.x` : output);
  for (const value of [
    ...solution.derived[name("J")].values,
    solution.outputs[name("mean")],
    solution.outputs.left,
    solution.flows.left.u,
  ])
    expect(value).toBeCloseTo(v[0], 3);
  expect(solution.notes).toEqual([]);
});

test("a source sees the drift across its cell's faces", async () => {
  const { fields } = await run({
    mesh: { size: [1], cells: [6] },
    equations: {
      u: { flux: "drift(u, 20, 1)", boundary: ends(2, "1 + exp(20)") },
      w: { source: "drift(u, 20, 1) - w" },
    },
  });
  for (const value of fields.w.values) expect(value).toBeCloseTo(20, 3);
});

test.each([1, -1])("upwind takes coefficients, places and boundary values from upstream, at speed %d", async (v) => {
  const problem = line(
    4,
    { flux: `upwind(K * u + x, ${v}) * ${v}`, boundary: ends(3, 5) },
    { coefficients: { K: { values: [1, 2, 4, 8] } } },
  );
  const carried = v > 0 ? 1 * 3 + 0 : 8 * 5 + 1;
  expect(errorOf(await run(problem), (x) => (carried - x) / 2 ** Math.floor(4 * x))).toBeLessThan(1e-10);
});

test.each(["upwind(w, [1, -2])", "upwind(upwind(w, [1, -2]), [-1, 2])", "upwind(inner, [-1, 2])"])(
  "%s carries a vector around periodic sides",
  async (carried) => {
    const step = async (flux) =>
      run({
        mesh: { size: [1, 1], cells: [4, 3], periodic: ["x", "y"] },
        formulas: { inner: "upwind(w, [1, -2])" },
        equations: { w: { shape: "vector", storage: "w", flux, initial: "[random(1), random(2)]" } },
        time: { end: 0.1, steps: 1 },
      });
    const [before, after, drifted] = [
      await step(0),
      await step(`outer(${carried}, [1, -2])`),
      await step("drift(w, [1, -2], 0)"),
    ];
    for (const name of ["w.x", "w.y"]) {
      const w = after.fields[name].values;
      const undone = w.map(
        (own, k) => own + 0.4 * (own - w[k - (k % 4) + ((k + 3) % 4)]) + 0.6 * (own - w[(k + 4) % 12]),
      );
      expect(difference(undone, before.fields[name].values)).toBeLessThan(1e-9);
      expect(difference(drifted.fields[name].values, w)).toBeLessThan(1e-9);
    }
  },
);

test("a water flood has Welge's shock, and no note", async () => {
  const outlet = { on: "right", inflow: "-upwind(f, 1)" };
  const { fields, notes } = await run(
    line(
      100,
      { storage: "u", flux: "upwind(f, 1)", boundary: [{ on: "left", inflow: 1 }, outlet] },
      {
        formulas: { f: "u^2 / (u^2 + 0.5 * (1 - u)^2)" },
        time: { end: 0.4, steps: 50 },
      },
    ),
    { backend: "cpu", tolerance: 1e-8 },
  );
  const height = Math.sqrt(1 / 3);
  expect(fields.u.values.findIndex((S) => S < height / 2) / 100).toBeCloseTo(0.2 * (1 + 1 / height), 1);
  expect(fields.u.mean).toBeCloseTo(0.4, 8);
  expect(fields.u.min).toBeGreaterThan(-1e-9);
  expect(notes).toEqual([]);
});

test("a wetting front crosses subdomains in long steps with no rescue, and the soil holds what came in", async () => {
  const soil = line(
    150,
    { storage: "0.3 * S", flux: "upwind(0.01 * S^4.5, g) * g", initial: -1000, boundary: ends(-1000, 0) },
    {
      formulas: { S: "1 / sqrt(1 + (min(u, 0) / 30)^2)", g: "-(grad(u) + 1)" },
      outputs: { gained: { integral: "0.3 * (S - 1 / sqrt(1 + (100 / 3)^2))" } },
      time: { end: 400, steps: 2 },
    },
  );
  const { recovery, iterations, outputs, time } = await run(
    { ...soil, mesh: { size: [100], cells: [150] } },
    { backend: "cpu", tolerance: 1e-8 },
  );
  expect(recovery.filter((means) => !/^unfinished|^(shortened|fixed-point) steps/.test(means))).toEqual([]);
  expect(iterations).toBeLessThan(35);
  const inflow = time.series.slice(-2).reduce((sum, { flows }) => sum + 200 * (flows.left.u + flows.right.u), 0);
  expect(outputs.gained / inflow).toBeCloseTo(1, 6);
});

test.each(["webgpu", "gpujs"])("on %s, drift holds from no diffusion to no motion", async (backend) => {
  const u = { storage: "u", flux: "drift(u, V * (1 + u), D * u^2)", initial: "x < 0.9", boundary: ends(2, 0) };
  const problem = line(40, u, {
    formulas: { V: "if(x < 0.8, 1, 0)", D: "if(x < 0.1, 0, 10^(14 * x - 12))" },
    time: { end: 0.05, steps: 1 },
  });
  const options = { tolerance: 1e-8, subdomains: 3 };
  const [device, exact] = [await run(problem, { ...options, backend }), await run(problem, options)];
  expect(difference(device.fields.u.values, exact.fields.u.values)).toBeLessThan(2e-8);
  expect(device.iterations).toBeLessThanOrEqual(exact.iterations + 1);
  expect(device.notes).toEqual([]);
});

test("a file's own names win", async () => {
  const table = { x: [0, 1], y: [0, 2] };
  const problem = line(4, { source: "upwind(drift) - u" }, { tables: { upwind: table }, parameters: { drift: 3 } });
  expect((await solve(problem, { backend: "reference" })).fields.u.mean).toBeCloseTo(6, 9);
});

test.each([
  ["fem", { flux: "upwind(u, [1, 0]) * [1, 0]" }, /flux, column 1: "upwind" .*scheme = "fv"/],
  ["fem", { source: "dx(2 * drift(u, [1, 0], 1).x)" }, /source, column 8: "drift" .*scheme = "fv"/],
  ["fv", { flux: "upwind(u, 1) * [1, 0]" }, /"upwind" takes a velocity that is a vector of 2, not a number/],
  ["fv", { flux: "drift(u, [1, 0])" }, /"drift" takes 3 arguments, not 2/],
  ["fv", { flux: "drift(u, [1, 0], [1, 1])" }, /diffusivity that is a number or a 2 by 2 matrix, not a vector/],
  ["fv", { flux: "drift(I, [1, 0], 1)" }, /a number or a vector to carry/],
  ["fv", { flux: "drift(u, [1, nothing], 1)" }, /column 14: unknown name "nothing"/],
  ["fv", { source: "-div(drift(u, [1, 0], 1))" }, /"drift" cannot stand within a derivative/],
  ["fv", { energy: "upwind(u, [1, 0])^2" }, /"upwind" cannot stand within .* an energy/],
  ["fv", { flux: "upwnd(u, [1, 0])" }, /Did you mean "upwind"/],
  ["fv", { source: `${"upwind(".repeat(9)}u${", 0)".repeat(9)}` }, /limit of 8/],
])("%s refuses %j", async (scheme, equation, message) => {
  const problem = square(2, equation);
  await expect(modelOf({ ...problem, mesh: { ...problem.mesh, scheme } })).rejects.toThrow(message);
});

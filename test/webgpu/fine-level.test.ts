import { describe, expect, test } from "vitest";
import { createReferenceBackend } from "../../src/backends/reference/index.js";
import { createHostedBackend } from "../../src/backends/webgpu/hosted.js";
import { prefersFloat32Jacobian } from "../../src/backends/webgpu/local/float32-jacobian.js";
import { formulationOf } from "../../src/problem/model.js";
import { apply, backendSuite, CASES, prepare } from "../backends/suite.js";
import { difference, diffusion } from "../support/problems.js";
import { EXACT, openWhole, platform, STATES } from "./networks.js";

const [u, residual, magnitude, out] = STATES;
const AT = { state: u, residual, magnitude };

async function setUp(given, options) {
  const prepared = await prepare(given);
  const { model, decomposition, coarse, scales, state, expectClose } = prepared;
  const open = async (name) => {
    const side = await openWhole(name, formulationOf(model), decomposition, coarse, scales, options);
    side.states.write(state, u);
    return side;
  };
  const [gpu, reference] = [await open("webgpu"), await open("reference")];
  expect(gpu.equations.float64BackwardError).toBeDefined();
  const compare = async (work, allowed) => expectClose(await work(gpu), await work(reference), allowed);
  return { ...prepared, gpu, reference, compare };
}

/** All that the fine level computes, in two floats unless it passes through a Krylov vector. */
async function compareAll({ compare, model, direction, coarse, scales, gpu, reference }) {
  const read = (state, work) => (side) => Promise.resolve(work(side)).then(() => side.states.read(state));
  const vectorOf = ({ states, vectors }) => {
    states.write(direction, out);
    states.toVector(out, 1, vectors.vector(0));
    return vectors.vector(0);
  };
  const z = Float64Array.from(coarse.fields, (field, k) => scales[field] * Math.cos(k));
  await compare(
    read(out, ({ equations }) => equations.residual(u, out)),
    1e-11,
  );
  const inFloat32 = prefersFloat32Jacobian(model.system) ? 1e-5 : 0;
  await compare(async ({ equations }) => apply(await equations.jacobian(u), (j) => direction[j]), inFloat32 || 1e-12);
  const linearized = (state) => read(state, ({ equations }) => equations.linearize(AT));
  await compare(linearized(residual), 1e-11);
  await compare(linearized(magnitude), inFloat32 || 1e-11);
  const [found, wanted] = [await gpu.equations.backwardError(AT), await reference.equations.backwardError(AT)];
  expect(found).toEqual({ error: expect.closeTo(wanted.error, inFloat32 ? 6 : 11), unknown: wanted.unknown });
  expect((await gpu.equations.float64BackwardError(AT)) / wanted.error).toSatisfy(
    (ratio) => ratio > 1 - (inFloat32 || 1e-9) && ratio < 33 / 32,
  );
  // The device rounds a hat's weights to float32 in another order.
  const transfer = coarse.hats ? 1e-6 : 1e-11;
  await compare(({ transfers }) => transfers.restrict(residual), transfer);
  await compare(
    read(out, ({ transfers }) => transfers.prolong(z, u, out)),
    transfer,
  );
  const galerkin = async ({ transfers }) => apply(await transfers.linearize(AT).galerkin(), (j) => z[j]);
  await compare(galerkin, inFloat32 || transfer);
  await compare((side) => side.transfers.linearize(AT).product(vectorOf(side)), 1e-5);
  for (const gluing of ["restricted", "additive"]) {
    await compare(
      read(out, ({ subdomains }) => subdomains.solve(u, { ...EXACT, gluing }, out)),
      1e-4,
    );
    const multiply = async (side) => {
      await side.subdomains.product(vectorOf(side), side.vectors.vector(1));
      await side.states.fromVector(side.vectors.vector(1), 1, out);
    };
    await compare(read(out, multiply), 1e-4);
  }
}

const NAMES = Object.keys(CASES);

const FOR_LLVMPIPE = ["2D, irregular parts", "two fields in SI units", "points that share a node"];
const FOR_SWIFTSHADER = NAMES.filter((name) => !FOR_LLVMPIPE.includes(name));

// Compiling takes most of the time. So each case runs once in each shape and once on each adapter, and the back end
// that leaves the states to the host is tried here, where the whole one uses the same kernels.
for (const { names, ...options } of [
  { adapter: "llvmpipe", shape: "lane", names: FOR_SWIFTSHADER },
  { adapter: "llvmpipe", shape: "workgroup", names: FOR_LLVMPIPE },
  { adapter: "swiftshader", shape: "lane", names: FOR_LLVMPIPE },
  { adapter: "swiftshader", shape: "workgroup", names: FOR_SWIFTSHADER },
]) {
  const create = (system, parts) =>
    createHostedBackend(system, parts, { platform, ...options }, createReferenceBackend(system, parts));
  const cases = names.map((name) => [name, CASES[name]]);
  backendSuite(`${options.adapter}, a ${options.shape} per subdomain`, create, 1e-4, cases);
}

// Whole solves try the lane shape on the other cases.
describe.each([
  { adapter: "llvmpipe", shape: "lane", names: ["1D, every function", "3D", "finite volumes"] },
  { adapter: "llvmpipe", shape: "workgroup", names: FOR_LLVMPIPE },
  { adapter: "swiftshader", shape: "workgroup", names: FOR_SWIFTSHADER },
])("$adapter, $shape", ({ names, ...options }) => {
  test.each(names)("%s: the fine level matches the reference", async (name) => {
    await compareAll(await setUp(CASES[name], options));
  });

  test("translated subdomains match, in one batch and in many", async () => {
    const given = { problem: diffusion([25, 20]), parts: [5, 4], overlap: 1 };
    for (const limits of [{}, { bufferBytes: 16_384 }]) await compareAll(await setUp(given, { ...options, limits }));
  });

  test("a changed parameter takes effect at an update", async () => {
    const { model, gpu, reference, compare } = await setUp(CASES["2D, unequal blocks"], options);
    const evaluate = async ({ equations, states }) => {
      equations.residual(u, out);
      return (await states.read(out)).slice();
    };
    const before = await evaluate(reference);
    model.inputs.values[0] = 5;
    await gpu.equations.update([]);
    await compare(evaluate, 1e-11);
    expect(difference(await evaluate(gpu), before)).toBeGreaterThan(0.01);
  });
});

/** Steel in SI units, with a part that is 1e9 times softer. */
const solid = (cells, order) => ({
  mesh: { size: cells.map(() => 1), cells },
  coefficients: { E: "if(x < 0.5, 1e11, 100)" },
  formulas: { F: "I + grad(u)" },
  equations: {
    u: {
      shape: "vector",
      order,
      energy: "E * (inner(F, F) / 2 - log(det(F)) + log(det(F))^2)",
      initial: `[${["1e-3 * (1 + x * y)", "1e-3 * (1 + x)", "1e-3"].slice(0, cells.length)}]`,
      boundary: [{ on: "right", value: 0 }],
    },
  },
});

test.each([
  { order: 1, cells: [4, 3, 2], shape: "lane" },
  { order: 2, cells: [4, 3], shape: "workgroup" },
])("a solid's float32 Jacobian matches, and lets a stiff part move freely: order $order", async (given) => {
  const { order, cells, shape } = given;
  const prepared = await setUp({ problem: solid(cells, order), parts: 2, overlap: 1 }, { adapter: "llvmpipe", shape });
  const { model, gpu, compare, direction, scales } = prepared;
  const { layout } = model.system;
  expect(prefersFloat32Jacobian(model.system)).toBe(true);
  await compare(async ({ equations }) => apply(await equations.jacobian(u), (j) => direction[j]), 1e-5);
  const jacobian = await gpu.equations.jacobian(u);
  const sizes = apply({ ...jacobian, values: jacobian.values.map(Math.abs) }, () => 1);
  for (const field of cells.keys()) {
    const forces = apply(jacobian, (j) => Number(layout.fieldOf[j] === field));
    expect(Math.max(...forces.map((force, row) => Math.abs(force) / (sizes[row] || 1)))).toBeLessThan(1e-13);
  }
  // Scales that only weigh the magnitudes are no units for the kernels.
  await compare(({ setScaling, equations, states }) => {
    setScaling({ fields: scales.map((scale) => 2 ** 60 * scale), slopes: scales, near: scales });
    equations.linearize(AT);
    return states.read(magnitude);
  }, 1e-5);
});

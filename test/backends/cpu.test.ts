import fc from "fast-check";
import { expect, test } from "vitest";
import { createCpuBackend } from "../../src/backends/cpu/index.js";
import { createReferenceBackend } from "../../src/backends/reference/index.js";
import { latticeSpace } from "../../src/decomposition/lattice-space.js";
import { decompose } from "../../src/decomposition/overlap.js";
import { partition } from "../../src/decomposition/partition.js";
import { product } from "../../src/linalg/sparse.js";
import { solve } from "../../src/node/index.js";
import { NODE } from "../../src/node/platform.js";
import { gmshBox } from "../problem/meshes.js";
import { cyclic, difference, diffusion, forchheimer, modelOf, noise } from "../support/problems.js";
import { backendSuite, prepare } from "./suite.js";

const cpu = (precision) => (system, parts) => createCpuBackend(system, parts, { platform: NODE, precision });

backendSuite("cpu in float64", cpu("float64"), 1e-9);
backendSuite("cpu in float32", cpu("float32"), 1e-4);

/** A model with a kernel that computes its geometry from coordinates, and reads a coefficient besides. */
async function leanModel(fillings, cells, equations) {
  const files = { "box.msh": new TextEncoder().encode(gmshBox(fillings, cells)) };
  const model = await modelOf({ mesh: { file: "box.msh" }, coefficients: { k: "1 + x * y" }, equations }, files);
  expect(model.system.sets.some(({ lean }) => lean?.data.length > 0)).toBe(true);
  return model;
}

const pinned = { flux: "-k * (1 + u^2) * grad(u)", source: "x * u", boundary: [{ on: "all", value: "y" }] };
const carried = { flux: "-grad(v) + u * grad(u)", source: "u - v" };
backendSuite("cpu with lean kernels", cpu("float64"), 1e-9, [
  ["triangles", { build: () => leanModel(["triangles"], 7, { u: pinned, v: carried }), parts: 5, overlap: 1 }],
  ["tetrahedra", { build: () => leanModel(["tetrahedra"], 3, { u: pinned }), parts: 3, overlap: 1 }],
]);

test("the thread count changes no bit of the answer", async () => {
  const [one, three] = [
    await solve(forchheimer(256), { backend: "cpu", threads: 1 }),
    await solve(forchheimer(256), { backend: "cpu", threads: 3 }),
  ];
  expect([one.threads, three.threads]).toEqual([1, 3]);
  expect(three.history).toEqual(one.history);
  expect(three.fields.u.values.every((value, i) => value === one.fields.u.values[i])).toBe(true);
});

const REQUEST = { gluing: "restricted", tolerance: 1e-3, maxSteps: 20, jacobians: "last", reuse: false };

/** Opens a prepared case, and gives the local solves and a product at some states, one after another. */
async function solveInTurn({ model, decomposition, scales, direction }, options, turns) {
  const backend = await createCpuBackend(model.system, decomposition, { platform: NODE, ...options });
  const { host, subdomains, vectors } = backend;
  const [u, out] = [host.allocate(), host.allocate()];
  backend.setScaling({ fields: scales, slopes: scales.map(() => 1) });
  const results = [];
  for (const [state, changes] of turns) {
    u.set(state);
    await subdomains.solve(u, { ...REQUEST, ...changes }, out);
    const correction = out.slice();
    out.set(direction);
    vectors.upload(out, 1, vectors.vector(0));
    subdomains.product(vectors.vector(0), vectors.vector(1));
    await vectors.download(vectors.vector(1), 1, out);
    results.push({ correction, product: out.slice() });
  }
  await backend.dispose();
  return results;
}

test.each([
  ["levels", diffusion([14, 11]), 0],
  ["levels, some of which fit", diffusion([14, 11]), 20_000],
  ["bands that no longer fit", cyclic([7, 5], 5), 120_000],
])("factors outside WebAssembly's memory change no bit: %s", async (_, problem, factorRoom) => {
  const given = await prepare({ problem, parts: [3, 2], overlap: 1 });
  const turns = [{}, { reuse: true }, { staleness: 1e-3 }].map((changes) => [given.state, changes]);
  expect(await solveInTurn(given, { factorRoom, threads: 2 }, turns)).toEqual(await solveInTurn(given, {}, turns));
});

test("only a subdomain whose Jacobian has changed factors it again", async () => {
  const given = await prepare({ problem: diffusion([24, 6]), parts: [4, 1], overlap: 1 });
  const { owner } = given.decomposition;
  const smooth = given.state.map((value, node) => (given.model.system.fixed[node] ? value : 1));
  const moved = smooth.map((value, node) => value + (node % 25 < 4 ? 0.5 : 1e-5 * Math.sin(node)));
  const [first, kept] = await solveInTurn(given, {}, [[smooth], [moved, { staleness: 0.05 }]]);
  const [fresh] = await solveInTurn(given, {}, [[moved, { tolerance: 1e-8 }]]);
  const isAsBefore = (s) => kept.product.every((value, node) => owner[node] !== s || value === first.product[node]);
  expect([0, 1, 2, 3].map(isAsBefore)).toEqual([false, true, true, true]);
  expect(difference(kept.correction, fresh.correction)).toBeLessThan(1e-3);
  expect(difference(kept.product, fresh.product)).toBeLessThan(1e-2);
});

test("a subdomain too large for 16-bit indices is solved like any other", async () => {
  const [one, many] = [
    await solve(diffusion([100, 100]), { backend: "cpu", subdomains: 1 }),
    await solve(diffusion([100, 100]), { backend: "cpu" }),
  ];
  expect(difference(one.fields.u.values, many.fields.u.values)).toBeLessThan(1e-8);
});

test("hats that are cut up without building P0 give the coarse level of the whole P0", async () => {
  const axis = fc.record({ block: fc.integer({ min: 2, max: 4 }), parts: fc.integer({ min: 1, max: 6 }) });
  const boxes = fc.record({
    axes: fc.array(axis, { minLength: 1, maxLength: 3 }),
    spare: fc.constantFrom(0, 0, 1),
    coarsening: fc.constantFrom(1, 1, 2, 0.5),
    overlap: fc.integer({ min: 1, max: 2 }),
    scheme: fc.constantFrom("fem", "fv"),
    held: fc.double({ min: 0.2, max: 1, noNaN: true }),
  });
  const property = fc.asyncProperty(boxes, async ({ axes, spare, coarsening, overlap, scheme, held }) => {
    const [cells, parts] = [axes.map(({ block, parts }) => block * parts + spare), axes.map(({ parts }) => parts)];
    const side = cells.length > 1 ? "bottom" : "left";
    const equations = {
      u: { flux: "-(1 + x) * grad(u)", source: "v", boundary: [{ on: side, where: `x < ${held}`, value: 0 }] },
      v: { flux: "-grad(v)", source: "u", boundary: [{ on: "right", value: 0 }] },
    };
    const { system } = await modelOf({ mesh: { size: cells.map(() => 1), cells, scheme }, equations });
    const { owner, count, blocks } = partition(system, parts);
    const decomposition = decompose(system, owner, count, overlap, blocks);
    const space = latticeSpace(
      system,
      parts.map((along) => Math.ceil(along / coarsening)),
    );
    const z = Float64Array.from(space.fields, noise());
    const results = [];
    for (const create of [cpu("float64"), createReferenceBackend]) {
      const backend = await create(system, decomposition);
      const [u, residual, magnitude] = [0, 1, 2].map(() => backend.host.allocate());
      backend.setCoarseSpace(space);
      backend.host.prolong(z, undefined, u);
      backend.host.linearize(u, residual, magnitude, true);
      results.push([u.slice(), backend.host.restrict(u), product(backend.host.coarseJacobian(), z)]);
      await backend.dispose();
    }
    for (const [k, expected] of results[1].entries()) expect(difference(results[0][k], expected)).toBeLessThan(1e-6);
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

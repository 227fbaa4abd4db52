import { afterEach, describe, expect, test } from "vitest";
import { createReferenceBackend } from "../../src/backends/reference/index.js";
import { algebraicSpace } from "../../src/decomposition/algebraic-space.js";
import { latticeSpace } from "../../src/decomposition/lattice-space.js";
import { decompose } from "../../src/decomposition/overlap.js";
import { partition } from "../../src/decomposition/partition.js";
import { gmshBox } from "../problem/meshes.js";
import { channelFlow, periodicStrip } from "../support/layouts.js";
import { coupled, cyclic, difference, diffusion, everyFunction, modelOf, noise, peak } from "../support/problems.js";

const onHexahedra = {
  mesh: { file: "cube.msh" },
  coefficients: { k: "1 + x * y" },
  equations: {
    u: { flux: "-k * exp(u) * grad(u)", source: "1e-5 * x * v - u", boundary: [{ on: "all", value: "y" }] },
    v: { flux: "-1e-9 * grad(v) + 1e-5 * u * grad(u)", source: "1e-3 * u - 1e-8 * v", initial: 1e5 },
  },
};
const FILES = { "cube.msh": new TextEncoder().encode(gmshBox(["hexahedra"], 3)) };

export const CASES = {
  "1D, every function": { problem: everyFunction, parts: [3], overlap: 2 },
  "2D, unequal blocks": { problem: diffusion([14, 11]), parts: [3, 2], overlap: 1 },
  "2D, irregular parts": { problem: diffusion([13, 12]), parts: 7, overlap: 2, irregular: true },
  "3D": { problem: diffusion([5, 4, 4]), parts: [2, 2, 1], overlap: 1 },
  "two fields in SI units": { problem: coupled([9, 8]), parts: [2, 3], overlap: 1 },
  "finite volumes": { problem: coupled([9, 8], "fv"), parts: [3, 2], overlap: 1 },
  "a zero diagonal": { problem: cyclic([7, 5], 5), parts: [2, 2], overlap: 1 },
  "pointwise kernels on hexahedra": { problem: onHexahedra, parts: 3, overlap: 1 },
  "fields on different nodes": { build: () => channelFlow([5, 4]), parts: 3, overlap: 1 },
  "points that share a node": { build: () => periodicStrip([12, 5]), parts: 3, overlap: 1 },
};

const REQUEST = { gluing: "restricted", tolerance: 1e-10, maxSteps: 30, jacobians: "solution", reuse: false };

/** One of the cases: its subdomains and coarse space, a rough state with its scales, and a rough direction. */
export async function prepare({ problem, build = () => modelOf(problem, FILES), parts, overlap, irregular = false }) {
  const model = await build();
  const { system } = model;
  const fieldAt = system.layout.fieldOf;
  const { owner, count, blocks } = partition(irregular ? { ...system, lattice: undefined } : system, parts);
  const decomposition = decompose(system, owner, count, overlap, blocks);
  const random = noise();
  const state = model.initial().map((value) => (value || 0.5) * (1 + 0.02 * random()));
  model.imposeBoundary(state);
  const coarse = system.lattice
    ? latticeSpace(system, Array(system.dimension).fill(2))
    : algebraicSpace(system, createReferenceBackend(system, decomposition).host.jacobian(state), 4);
  const fieldOf = (values, field) =>
    Array.from(values).filter((_, i) => (values.length === state.length ? fieldAt : coarse.fields)[i] === field);
  const scales = Float64Array.from(
    system.fields,
    (_, field) => 2 ** Math.round(Math.log2(peak(fieldOf(state, field)))),
  );
  const direction = state.map((_, i) => (system.fixed[i] ? 0 : scales[fieldAt[i]] * random()));
  const expectClose = (actual, expected, allowed) => {
    for (const field of system.fields.keys())
      expect(difference(fieldOf(actual, field), fieldOf(expected, field))).toBeLessThanOrEqual(allowed);
  };
  return { model, decomposition, state, coarse, scales, direction, expectClose };
}

/** A sparse matrix times the vector of the x(j). */
export const apply = ({ starts, columns, values }, x) =>
  Array.from(starts.subarray(1), (end, row) =>
    values.subarray(starts[row], end).reduce((sum, value, k) => sum + value * x(columns[starts[row] + k]), 0),
  );

/**
 * What every back end must do, held against `reference`. `create(system, parts)` makes the one under test, and
 * `accuracy` is the relative error that its local solves and products may have.
 */
export function backendSuite(name, create, accuracy, cases = Object.entries(CASES)) {
  const open = [];
  afterEach(() => Promise.all(open.splice(0).map((backend) => backend.dispose())));

  async function setUp(given) {
    const { model, decomposition, state, coarse, scales, direction, expectClose } = await prepare(given);
    const { system } = model;
    const pair = [await create(system, decomposition), createReferenceBackend(system, decomposition)];
    open.push(...pair);
    const [tested, reference] = pair.map((backend) => {
      backend.setScaling({ fields: scales, slopes: scales.map(() => 1) });
      backend.setCoarseSpace(coarse);
      const [u, out, spare] = [0, 1, 2].map(() => backend.host.allocate());
      u.set(state);
      return { backend, u, out, spare };
    });
    const compare = async (work, allowed) => expectClose(await work(tested), await work(reference), allowed);
    return { model, coarse, scales, direction, tested, compare, expectClose };
  }

  async function solveLocal({ backend, u, out }, changes = {}) {
    expect((await backend.subdomains.solve(u, { ...REQUEST, ...changes }, out)).unsolved).toBe(0);
    return out.slice();
  }

  function upload({ backend, spare }, values, slot) {
    spare.set(values);
    backend.vectors.upload(spare, 1, backend.vectors.vector(slot));
    return backend.vectors.vector(slot);
  }

  async function download({ backend, spare }, slot) {
    await backend.vectors.download(backend.vectors.vector(slot), 1, spare);
    return spare.slice();
  }

  async function product(side, direction) {
    await side.backend.subdomains.product(upload(side, direction, 0), side.backend.vectors.vector(1));
    return download(side, 1);
  }

  describe.each(cases)(`${name}: %s`, (_, given) => {
    test("the host's residual, Jacobian and coarse matrices match", async () => {
      const { compare, direction } = await setUp(given);
      const linearize = ({ backend, u, out, spare }) => {
        backend.host.linearize(u, out, spare, true);
        return { residual: out, magnitude: spare, host: backend.host };
      };
      await compare((side) => linearize(side).residual, 1e-12);
      await compare((side) => linearize(side).magnitude, 1e-12);
      await compare(({ backend, u }) => apply(backend.host.jacobian(u), (j) => direction[j]), 1e-12);
      await compare((side) => side.backend.host.restrict(linearize(side).residual), 1e-11);
      await compare((side) => apply(linearize(side).host.coarseJacobian(), Math.cos), 1e-11);
    });

    test("local solves and their products match, however they are glued and linearised", async () => {
      const { compare, direction } = await setUp(given);
      for (const changes of [{}, { gluing: "additive", jacobians: "start" }, { maxSteps: 0, jacobians: "start" }]) {
        await compare((side) => solveLocal(side, changes), accuracy);
        await compare((side) => product(side, direction), accuracy);
      }
    });

    test("the product is minus the derivative of the local solves", async () => {
      const { tested, direction, expectClose } = await setUp(given);
      const start = tested.u.slice();
      const h = Math.cbrt(accuracy) / 10;
      const at = (t) => {
        tested.u.set(start.map((value, i) => value + t * direction[i]));
        return solveLocal(tested);
      };
      const [ahead, behind] = [await at(h), await at(-h)];
      await at(0);
      expectClose(
        await product(tested, direction),
        ahead.map((value, i) => (behind[i] - value) / (2 * h)),
        30 * accuracy ** (2 / 3),
      );
    });

    test("coarse products and vector operations match", async () => {
      const { compare, direction, coarse, scales, tested, model } = await setUp(given);
      const { fieldOf } = model.system.layout;
      await compare(async (side) => {
        side.backend.host.linearize(side.u, side.out, side.spare, true);
        return (await side.backend.subdomains.coarseProduct(upload(side, direction, 0))).slice();
      }, accuracy);
      await compare((side) => {
        const { vectors, subdomains } = side.backend;
        subdomains.prolong(
          Float64Array.from(coarse.fields, (field, k) => scales[field] * Math.cos(k)),
          vectors.vector(1),
        );
        vectors.combine([2, -3], [upload(side, direction, 0), vectors.vector(1)], vectors.vector(1));
        return download(side, 1);
      }, accuracy);
      const { vectors } = tested.backend;
      const [a, b] = [vectors.vector(0), vectors.vector(1)];
      const arrays = [direction, await download(tested, 1)];
      const dot = (x, y) => x.reduce((sum, value, i) => sum + (value * y[i]) / scales[fieldOf[i]] ** 2, 0);
      const expected = arrays.flatMap((target) => arrays.map((other) => dot(other, target)));
      expect(difference(await vectors.dots([a, b], a, b), expected)).toBeLessThan(accuracy);
    });
  });

  test(`${name}: local steps are chopped to their limit, entry by entry`, async () => {
    const { compare, scales } = await setUp(CASES["2D, unequal blocks"]);
    const stepLimits = scales.map((scale) => scale / 256);
    await compare(async ({ backend, u, out }) => {
      backend.setScaling({ fields: scales, slopes: scales.map(() => 1), stepLimits });
      await backend.subdomains.solve(u, { ...REQUEST, maxSteps: 2 }, out);
      const lengths = Array.from(out, (change) => Math.abs(change) / stepLimits[0]);
      expect(Math.max(...lengths)).toBeCloseTo(2, 5);
      expect(lengths.some((length) => length > 0.01 && length < 1)).toBe(true);
      return out.slice();
    }, 100 * accuracy);
  });

  test(`${name}: a changed parameter takes effect at refresh`, async () => {
    const { model, compare, tested } = await setUp(CASES["2D, unequal blocks"]);
    const before = await solveLocal(tested);
    model.inputs.values[0] = 5;
    model.builder.refresh(true);
    tested.backend.refresh();
    await compare(solveLocal, accuracy);
    expect(difference(tested.out, before)).toBeGreaterThan(0.01);
  });
}

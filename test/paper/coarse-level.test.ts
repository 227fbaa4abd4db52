import { describe, expect, test } from "vitest";
import { plainEquations } from "../../src/backends/reference/equations.js";
import { paperSpace } from "../../src/decomposition/paper-space.js";
import { addProduct, product, transposedProduct } from "../../src/linalg/sparse.js";
import { InputError, solve } from "../../src/node/index.js";
import { rediscretised } from "../../src/run/setup/rediscretised.js";
import { coupled, difference, diffusion, modelOf, noise } from "../support/problems.js";

const PAPER = { backend: "reference", strategy: "paper" };
const REDISCRETISED = { ...PAPER, coarse: "rediscretised" };

const box = (cells, scheme, boundary) => ({
  mesh: { size: cells.map(() => 1), cells, scheme },
  parameters: { k: 1 },
  equations: { u: { flux: "-k * (1 + norm(grad(u))) * grad(u)", source: "k", boundary } },
});

async function spaceOf(problem, blocks) {
  const model = await modelOf(problem);
  const space = paperSpace(model.system, blocks, model.geometry.endValue);
  const extend = (z) => {
    const u = new Float64Array(model.system.fixed.length);
    model.imposeBoundary(u);
    space.addBoundaryLift(u);
    return addProduct(space.prolongation, z, u);
  };
  return { model, space, extend };
}

test.each([
  [[11], "fem", [3]],
  [[11], "fv", [3]],
  [[7, 9], "fem", [3, 2]],
  [[5, 4, 6], "fem", [2, 1, 3]],
])("the lift and P0 R0 reproduce a linear function on %j cells of %s", async (cells, scheme, blocks) => {
  const plane = "1 + 2 * x + 3 * y + 4 * z";
  const problem = box(cells, scheme, [{ on: ["left", "right"], value: plane }]);
  problem.equations.u.initial = plane;
  const { model, space, extend } = await spaceOf(problem, blocks);
  const u = model.initial();
  expect(difference(extend(product(space.sampling, u)), u)).toBeLessThan(1e-7);
});

test("towards an end with no boundary value, the 1D coarse function stays level", async () => {
  const { extend } = await spaceOf(box([8], "fv", [{ on: "left", value: 4 }]), [2]);
  expect([...extend(Float64Array.of(0, 8))]).toEqual([3, 1, 1, 3, 5, 7, 8, 8]);
});

// The coarse elements are unions of fine ones, so the two differ only by quadrature, which is exact here.
test.each([
  [
    [8, 12],
    [2, 3],
  ],
  [
    [4, 4, 6],
    [2, 2, 3],
  ],
])("on %j cells the rediscretised F0 is the Galerkin one, also after a parameter moves", async (cells, blocks) => {
  const { model, space, extend } = await spaceOf(box(cells, "fem", [{ on: "left", value: "k * y" }]), blocks);
  const f0 = await rediscretised(model, blocks, space.fields.length);
  const z = Float64Array.from(space.fields, noise());
  for (const k of [1, 3]) {
    model.inputs.values[0] = k;
    model.builder.refresh(true);
    const residual = new Float64Array(model.system.nodeCount);
    plainEquations(model.system)()(extend(z), residual);
    expect(difference(await f0.residual(z), transposedProduct(space.prolongation, residual))).toBeLessThan(1e-12);
  }
});

test("where the paper has no coarse space, the usual one serves and the report says so", async () => {
  const { coarseSpace, notes } = await solve(coupled([8, 8], "fv"), { ...PAPER, subdomains: 4 });
  expect(coarseSpace.kind).not.toBe("paper");
  expect(notes).toEqual([expect.stringMatching(/usual coarse space/)]);
  expect((await solve(coupled([8, 8]), { ...PAPER, subdomains: 4 })).coarseSpace).toEqual({
    kind: "paper",
    unknowns: 9,
  });
});

describe("a rediscretised coarse function is refused", () => {
  const square = diffusion([8, 8]);
  const transient = {
    ...square,
    equations: { u: { ...square.equations.u, storage: "u" } },
    time: { end: 1, steps: 1 },
  };
  test.each([
    ["2D finite volumes", coupled([8, 8], "fv"), /1D finite volumes/],
    ["uneven blocks", diffusion([9, 8]), /do not divide the 9x8 cells/],
    ["time steps", transient, /steady/],
    [
      "a value per fine cell",
      { ...square, coefficients: { K: { values: Array(64).fill(1) } } },
      /coarse box.*coefficients\.K/,
    ],
    ["a boundary between the corners", box([8, 8], "fem", [{ where: "abs(y - 0.25) < 0.01", value: 0 }]), /coarse box/],
  ])("for %s", async (_, problem, cause) => {
    const error = await solve(problem, { ...REDISCRETISED, subdomains: [2, 2] }).catch((caught) => caught);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(cause);
  });
});

import { expect, onTestFinished, test, vi } from "vitest";
import { SetListing } from "../../src/backends/webgpu/two-float/set-listing.js";
import { NODE } from "../../src/node/platform.js";
import { formulationOf } from "../../src/problem/model.js";
import { solveProblem } from "../../src/run/solve.js";
import { apply, CASES, prepare } from "../backends/suite.js";
import { difference, diffusion } from "../support/problems.js";
import { openWhole, STATES } from "./networks.js";

// With few turns to a dispatch, ordinary kernels count as long.
const budget = vi.hoisted(() => ({ turns: 60_000 }));
vi.mock("../../src/backends/webgpu/batches/plan.js", async (original) => ({
  ...(await original()),
  get LOOP_TURNS() {
    return budget.turns;
  },
}));

function allow(turns) {
  budget.turns = turns;
  onTestFinished(() => void Object.assign(budget, { turns: 60_000 }));
}

test("an element that is cut by points and directions sums to the same", async () => {
  const { model, decomposition, coarse, scales, state, direction, expectClose } = await prepare(
    CASES["pointwise kernels on hexahedra"],
  );
  const set = model.system.sets.find(({ tables }) => tables);
  allow(Math.ceil(new SetListing(set, true).linearization.turns / 20));
  const { directions, points } = new SetListing(set, true).linearization;
  expect([directions[1] < directions[0], points[1] < points[0]]).toEqual([true, true]);
  const [u, residual, magnitude] = STATES;
  const results = [];
  for (const name of ["webgpu", "reference"]) {
    const { states, equations } = await openWhole(name, formulationOf(model), decomposition, coarse, scales, {
      adapter: "llvmpipe",
    });
    states.write(state, u);
    equations.linearize({ state: u, residual, magnitude });
    results.push([(await states.read(residual)).slice(), apply(await equations.jacobian(u), (j) => direction[j])]);
  }
  for (const k of [0, 1]) expectClose(results[0][k], results[1][k], 1e-11);
});

test("a kernel that cannot be cut small enough leaves the residuals to the host", async () => {
  allow(50);
  const solve = (backend) => solveProblem(diffusion([12, 12]), { backend }, { platform: NODE });
  const [solution, expected] = [await solve("webgpu"), await solve("reference")];
  expect(solution.notes).toEqual([expect.stringMatching(/cells is too large to run in two floats/)]);
  expect(difference(solution.fields.u.values, expected.fields.u.values)).toBeLessThan(1e-8);
});

import { describe, expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { METHODS } from "../../src/problem/schema.js";
import { difference } from "../support/problems.js";

/** With w = u + u^3 / 3 the equation is w'' = 0, and linear elements with exact quadrature are exact at the nodes. */
const kirchhoff = {
  mesh: { size: [1], cells: [24] },
  equations: { u: { flux: "-(1 + u^2) * grad(u)", boundary: [{ on: "all", value: "x" }] } },
  solver: { backend: "reference", subdomains: 3, overlap: 2 },
};

describe.each(["adaptive", "paper"])("under the %s strategy", (strategy) => {
  test.each(METHODS.flatMap((method) => [1, 2].map((levels) => [method, levels])))(
    "%s on %i level(s) finds the exact answer",
    async (method, levels) => {
      const relaxation = method === "as" && strategy === "paper" ? 0.4 : undefined;
      const { fields, coordinates, recovery } = await solve(kirchhoff, { strategy, method, levels, relaxation });
      const potential = fields.u.values.map((u) => 0.75 * (u + u ** 3 / 3));
      expect(difference(potential, coordinates)).toBeLessThan(1e-8);
      expect(recovery.filter((means) => means !== "shortened steps")).toEqual([]);
    },
  );
});

test("the default step of AS converges where eight subdomains and the coarse level meet", async () => {
  const cube = { ...kirchhoff, mesh: { size: [1, 1, 1], cells: [6, 6, 6] } };
  const options = { method: "as", subdomains: [2, 2, 2], overlap: 1, tolerance: 1e-4 };
  expect((await solve(cube, options)).fields.u.mean).toBeCloseTo((await solve(cube)).fields.u.mean, 4);
  await expect(solve(cube, { ...options, relaxation: 0.5, maxIterations: 60 })).rejects.toThrow();
});

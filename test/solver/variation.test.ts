import { expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { around, square } from "../support/equations.js";
import { difference } from "../support/problems.js";

const shifted = (offset, flux) =>
  square(32, {
    flux: flux.replaceAll("w", `(u - ${offset})`),
    source: 1,
    initial: `${offset} + 0.01 * x * (1 - x) * y * (1 - y)`,
    boundary: around(offset),
  });

test.each([
  ["cpu", "-(1 + 1e3 * w^2) * grad(u)", 101325],
  ["webgpu", "-(1 + 1e3 * w^2) * grad(u)", 101325],
  ["cpu", "-norm(grad(u))^(-0.5) * grad(u)", 1000],
])("on %s, %s is solved as well on an offset of %d as on none", async (backend, flux, offset) => {
  const plain = await solve(shifted(0, flux), { backend: "cpu", tolerance: 1e-10 });
  const { values } = (await solve(shifted(offset, flux), { backend })).fields.u;
  const variation = values.map((value) => value - offset);
  expect(difference(variation, plain.fields.u.values)).toBeLessThan(1e-7);
});

test.each(["cpu", "webgpu"])("on %s, a field that rounding alone drives converges to zero", async (backend) => {
  const problem = square(16, { flux: "-grad(u)", source: "exp(u)", boundary: around(0) });
  problem.equations.v = { flux: "-grad(v)", source: "1 - exp(u + v) * exp(-u)", boundary: around(0) };
  const { fields, iterations } = await solve(problem, { backend });
  expect(Math.max(fields.v.max, -fields.v.min)).toBeLessThan(1e-12);
  expect(iterations).toBeLessThan(8);
});

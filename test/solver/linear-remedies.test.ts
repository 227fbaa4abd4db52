import { expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { around, failureOf, solid, square } from "../support/equations.js";
import { difference } from "../support/problems.js";

const NONLINEAR = ["line-search Newton", "one level", "added diffusion", "pseudo-time", "ramped data"];
const CLAMPED = { boundary: [{ on: "left", value: 0 }] };
const rubber = (cells) => solid(cells, 5000, CLAMPED, { ...CLAMPED, source: -1 });

test.each(["", " + 1e-3 * u^3"])("GMRES is helped, and no homotopy tried, on Helmholtz%s", async (term) => {
  // Both sides take x + y exactly.
  const cubic = term && " - 1e-3 * (x + y)^3";
  const waves = { flux: "-grad(u)", source: `2500 * (u - x - y)${term}${cubic}`, boundary: around("x + y") };
  const { fields, coordinates, recovery } = await solve(square(64, { ...waves, initial: "sin(40 * x * y)" }));
  const exact = fields.u.values.map((_, i) => coordinates[2 * i] + coordinates[2 * i + 1]);
  expect(difference(fields.u.values, exact)).toBeLessThan(1e-8);
  expect(recovery).toContain("better coarse space");
  expect(recovery.filter((name) => NONLINEAR.includes(name))).toEqual([]);
});

test("webgpu says what left the device for a direct solve", async () => {
  const [gpu, cpu] = [await solve(rubber(24), { backend: "webgpu" }), await solve(rubber(24), { backend: "cpu" })];
  expect(difference(gpu.fields.v.values, cpu.fields.v.values)).toBeLessThan(1e-8);
  expect(gpu).toMatchObject({ backend: "webgpu", onCpu: expect.arrayContaining(["direct solve"]) });
  expect(gpu.notes.join()).toContain("left the device");
});

test("equal elements for velocity and pressure are named as a singular pair", async () => {
  const equations = {
    u: { flux: "-grad(u) + [p, 0]", boundary: [...around(0), { on: "top", value: 1 }] },
    v: { flux: "-grad(v) + [0, p]", boundary: around(0) },
    p: { flux: "[0, 0]", source: "dx(u) + dy(v)", boundary: [{ where: "x + y < 1e-9", value: 0 }] },
  };
  const { message } = await failureOf({ ...square(12), equations });
  expect(message).toMatch(/p acts as a constraint.*singular pair/);
  expect(message).not.toContain("no solution");
});

const PULLED = {
  boundary: [
    { on: "left", inflow: -1 },
    { on: "right", inflow: 1 },
  ],
};

test("a solid under balanced tractions is solved, with a note that it is free to move", async () => {
  const { fields, notes } = await solve(solid(24, 1, PULLED, {}));
  expect((fields.u.values[24] - fields.u.values[0]) / 0.375).toBeCloseTo(1, 7);
  expect(notes).toEqual([expect.stringMatching(/level of u.*rotation of \(u, v\).*one of many/)]);
});

test("one under a torque fails, and is told what nothing fixes", async () => {
  expect((await failureOf(solid(24, 1, PULLED, PULLED))).message).toMatch(/Nothing fixes.*rotation/);
});

import { expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { peak } from "../support/problems.js";

const rod = (u, scheme = "fem") => ({ mesh: { size: [1], cells: [200], scheme }, equations: { u } });

test.each(["fem", "fv"])("%s: a mean sets a level that the equations leave free", async (scheme) => {
  const { fields, coordinates, notes } = await solve(
    rod({ flux: "-grad(u)", source: "pi^2 * cos(pi * x)", mean: 3 }, scheme),
  );
  expect(peak(fields.u.values.map((u, i) => u - 3 - Math.cos(Math.PI * coordinates[i])))).toBeLessThan(1e-4);
  expect([fields.u.mean, notes]).toEqual([expect.closeTo(3, 12), []]);
});

test("it chooses among solutions whose shape changes with their level", async () => {
  // The solution is sqrt(1 + 8 x).
  const boundary = [
    { on: "left", inflow: -4 },
    { on: "right", inflow: 4 },
  ];
  const { fields } = await solve(rod({ flux: "-u * grad(u)", initial: 2, boundary, mean: 26 / 12 }));
  expect([fields.u.min, fields.u.max]).toEqual([expect.closeTo(1, 3), expect.closeTo(3, 3)]);
  expect(fields.u.mean).toBeCloseTo(26 / 12, 8);
});

test("sources that nearly cancel are balanced everywhere, and not at one point", async () => {
  const on = (extra) => solve(rod({ flux: "-grad(u)", source: `cos(pi * x) + ${extra}`, mean: 0 }));
  const [exact, near] = [await on(0), await on(0.01)];
  expect(peak(near.fields.u.values.map((u, i) => u - exact.fields.u.values[i]))).toBeLessThan(1e-9);
  expect(near.notes.join()).toMatch(/do not quite cancel/);
});

test.each([
  ["sources that do not cancel", { source: "1 + x" }, /must cancel, but they add up to 1.5\./],
  ["a level that the equation fixes", { source: "5 + x - u" }, /mean/],
  ["a boundary value", { boundary: [{ on: "left", value: 0 }] }, /equations.u.mean: a boundary value/],
])("it is refused beside %s", async (_, rest, message) => {
  await expect(solve(rod({ flux: "-grad(u)", mean: 0, ...rest }))).rejects.toThrow(message);
});

// Short ways to write a problem in one unknown.
import { expect } from "vitest";
import { solve } from "../../src/node/index.js";

export const line = (cells, u, rest = {}) => ({ mesh: { size: [1], cells: [cells] }, equations: { u }, ...rest });

export const square = (cells, u, rest = {}) => ({
  mesh: { size: [1, 1], cells: [cells, cells] },
  equations: { u },
  ...rest,
});

export const inVolumes = (problem) => ({ ...problem, mesh: { ...problem.mesh, scheme: "fv" } });

export const ends = (left, right) => [
  { on: "left", value: left },
  { on: "right", value: right },
];

export const around = (value) => [{ on: "all", value }];

/** Plane elasticity with a shear modulus of 1. `u` and `v` add to the two equations. */
export const solid = (cells, lambda, u, v) => ({
  mesh: { size: [1, 1], cells: [cells, cells] },
  formulas: { p: `${lambda} * (dx(u) + dy(v))`, shear: "dy(u) + dx(v)" },
  equations: { u: { flux: "-[p + 2 * dx(u), shear]", ...u }, v: { flux: "-[shear, p + 2 * dy(v)]", ...v } },
});

export const failureOf = (...args) =>
  solve(...args).then(
    () => expect.unreachable("it converged"),
    (error) => error,
  );

import { expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { around, ends, inVolumes, line, square } from "../support/equations.js";
import { coupled, diffusion, forchheimer } from "../support/problems.js";

const advection = (cells) => line(cells, { flux: "100 * u - grad(u)", boundary: ends(0, 1) });
const quadratic = (problem) => ({ ...problem, equations: { u: { ...problem.equations.u, order: 2 } } });
const skewed = square(12, { flux: "-[dx(u) + 0.9 * dy(u), 0.9 * dx(u) + dy(u)]", source: 1, boundary: around(0) });
const heating = (end) =>
  line(20, { storage: "u", flux: "-grad(u)", boundary: [{ on: "left", value: 1 }] }, { time: { end, steps: 1 } });

test.each([
  ["a boundary layer within a cell", advection(20), /Peclet number is 5 at \(x\) = .*times smaller.*"fv".*drift/],
  ["the same on quadratic elements", quadratic(advection(10)), /Peclet number is 5 at/],
  ["the same in volumes", inVolumes(advection(20)), /Peclet number is 5 at/],
  [
    "a steep conductivity",
    line(10, { flux: "-exp(12 * u) * grad(u)", boundary: ends(1, 0) }),
    /conductivity.*\(x\) = .*"fv".*upwind/,
  ],
  [
    "a field that another's upwind leaves centred",
    inVolumes(line(20, { flux: "upwind(100, 1) * u - grad(u)", boundary: ends(0, 1) })),
    /Peclet number is 5/,
  ],
  ["a time step that is short for its cells", heating(1e-5), /(over|under)shoot.*\(x\) = \(0.05\)/],
  ["cross terms in two-point fluxes", inVolumes(skewed), /slopes along a face.*"fem"/],
])("%s gets a note", async (_, problem, note) => {
  expect((await solve(problem)).notes.join("\n")).toMatch(note);
});

test.each([
  ["a resolved layer", advection(60)],
  ["a layer that drifts", inVolumes(line(20, { flux: "drift(u, 100, 1)", boundary: ends(0, 1) }))],
  [
    "a steep conductivity from upstream",
    inVolumes(line(10, { flux: "-upwind(exp(12 * u), -grad(u)) * grad(u)", boundary: ends(1, 0) })),
  ],
  ["cross terms in elements", skewed],
  ["an ordinary time step", heating(0.01)],
  ["a jump between materials", forchheimer(24)],
  ["nonlinear diffusion in volumes", inVolumes(diffusion([16, 16]))],
  ["coupled fields", coupled([12, 10])],
])("%s gets none", async (_, problem) => {
  expect((await solve(problem)).notes).toEqual([]);
});

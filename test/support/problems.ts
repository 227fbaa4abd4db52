import { discretise } from "../../src/problem/discretise.js";
import { checkProblem } from "../../src/problem/schema.js";

export function modelOf(problem, files = {}) {
  return discretise(checkProblem(problem), { readFile: (path) => files[path], warn: () => undefined });
}

/** A seeded stream of numbers in [-1, 1). */
export function noise(seed = 1) {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return (2 * state) / 2147483647 - 1;
  };
}

export const peak = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** The largest difference, relative to the largest entry of `expected`. */
export const difference = (actual, expected) =>
  peak(Array.from(expected, (value, i) => actual[i] - value)) / (peak(Array.from(expected)) || 1);

export const forchheimer = (cells) => ({
  mesh: { size: [1, 1], cells: [cells, cells] },
  parameters: { beta: 1 },
  coefficients: { K: "if(x > 0.25 and x < 0.5 and y > 0.5 and y < 0.75, 1, 1000)" },
  formulas: { g: "-K * grad(u)" },
  equations: {
    u: {
      flux: "2 * g / (1 + sqrt(1 + 4 * beta * norm(g)))",
      boundary: [
        { where: "x + y < 0.2", value: 0 },
        { where: "x + y > 1.8", value: 1 },
      ],
    },
  },
});

export const diffusion = (cells) => ({
  mesh: { size: cells.map(() => 1), cells },
  parameters: { strength: 1 },
  equations: {
    u: {
      flux: "-(1 + strength * u^2) * grad(u)",
      source: "x * sin(y) + 1",
      initial: 1,
      boundary: [{ on: "right", value: 1 }],
    },
  },
});

/** Two fields twelve decades apart, with advection and a nonlinear inflow. */
export const coupled = (cells, scheme = "fem") => ({
  mesh: { size: [1, 0.8], cells, scheme },
  equations: {
    p: {
      flux: "-1e-15 * (1 + 1e5 * c) * grad(p)",
      initial: 1e7,
      boundary: [
        { on: "left", value: 2e7 },
        { on: "right", value: 1e7 },
      ],
    },
    c: {
      flux: "-grad(c) - 3e-7 * c * grad(p)",
      source: "-1e5 * c^2",
      initial: 1e-5,
      boundary: [
        { on: "left", value: 2e-5 },
        { on: "right", inflow: "-4 * c * exp(1e4 * c)" },
      ],
    },
  },
});

/** Each equation holds only the next field, so the Jacobian's diagonal is zero however many are eliminated together. */
export const cyclic = (cells, fields) => ({
  mesh: { size: cells.map(() => 1), cells },
  equations: Object.fromEntries(
    Array.from({ length: fields }, (_, k) => {
      const next = `u${(k + 1) % fields}`;
      return [`u${k}`, { flux: `-(1 + ${next}^2) * grad(${next})`, source: k, boundary: [{ on: "left", value: 1 }] }];
    }),
  ),
});

/** Uses every operation on the unknown. */
export const everyFunction = {
  mesh: { size: [1], cells: [40] },
  parameters: { power: 3 },
  equations: {
    u: {
      flux: "-(2 + sin(u) * cos(2 * u) + tanh(u) + 0.1 * tan(u / 2) + cosh(u) / (2 + sinh(u)^2)) * grad(u)",
      source:
        "x - log(2 + u) - (u - 2)^power / 50 - (2 + u)^0.3 - abs(u) * max(u, 0.2) - min(exp(u), 1.5) * sign(u + 3) + if(u <= 0.4, sqrt(2 + u), sqrt(2.4))",
      boundary: [{ on: "all", value: "x" }],
    },
  },
};

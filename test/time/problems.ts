import { solve } from "../../src/node/index.js";

/** Ordinary differential equations, each as [source, initial, storage], on one cell. */
export function kinetics(equations, time, rest = {}) {
  const entries = Object.entries(equations).map(([name, [source, initial = 0, storage = name]]) => [
    name,
    { source, initial, storage },
  ]);
  return { mesh: { size: [1], cells: [1], scheme: "fv" }, equations: Object.fromEntries(entries), time, ...rest };
}

/** A closed bar that stores a nonlinear function of u, with a capacity that changes in time. */
export function closedBar(time, scheme = "fem") {
  return {
    mesh: { size: [1], cells: [10], scheme },
    coefficients: { c: "1 + x * t" },
    equations: { u: { storage: "c * exp(u)", flux: "-0.1 * (1 + u^2) * grad(u)", initial: "cos(pi * x)" } },
    outputs: { stored: { integral: "c * exp(u)" } },
    time,
  };
}

export const run = (problem, options = {}) => solve(problem, { backend: "cpu", ...options });

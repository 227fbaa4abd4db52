import type { Problem } from "../../src/problem/problem.js";
import { withCellCount } from "../../src/problem/resize.js";

/** Only a box can be refined, and only if no coefficient has a value per cell. */
export function isResizable({ mesh, coefficients = {} }: Problem): boolean {
  const perCell = Object.values(coefficients).some((spec) => typeof spec === "object" && !("regions" in spec));
  return mesh.cells !== undefined && !perCell;
}

/** The same problem on about `count` cells of the same shape, with subdomains left to the solver. */
export function resize(problem: Problem, count: number): Problem {
  return { ...withCellCount(problem, count), solver: { ...problem.solver, subdomains: undefined } };
}

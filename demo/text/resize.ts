import type { Problem } from "../../src/problem/problem.js";

/** Only a box can be refined, and only if no coefficient has a value per cell. */
export function isResizable({ mesh, coefficients = {} }: Problem): boolean {
  const perCell = Object.values(coefficients).some((spec) => typeof spec === "object" && !("regions" in spec));
  return mesh.cells !== undefined && !perCell;
}

/** The same problem on about `count` cells of the same shape, with subdomains left to the solver. */
export function resize(problem: Problem, count: number): Problem {
  const { cells = [] } = problem.mesh;
  const factor = (count / cells.reduce((product, along) => product * along, 1)) ** (1 / cells.length);
  return {
    ...problem,
    mesh: { ...problem.mesh, cells: cells.map((along) => Math.max(1, Math.round(along * factor))) },
    solver: { ...problem.solver, subdomains: undefined },
  };
}

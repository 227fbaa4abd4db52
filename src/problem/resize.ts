import { productOf } from "../common/numbers.js";
import type { Problem } from "./problem.js";

/** The problem with its box cut into about `total` cells, of the same shape as before. A Gmsh mesh stays as it is. */
export function withCellCount(problem: Problem, total: number): Problem {
  const { cells } = problem.mesh;
  if (!cells) return problem;
  const factor = (total / productOf(cells)) ** (1 / cells.length);
  return {
    ...problem,
    mesh: { ...problem.mesh, cells: cells.map((along) => Math.max(1, Math.round(along * factor))) },
  };
}

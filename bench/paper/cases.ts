import { readFileSync } from "node:fs";
import type { Problem } from "../../src/problem/problem.js";
import { parseProblem } from "../../src/problem/problem-file.js";

/** The paper's problems are the package's examples, on the grids of its tables. */
function example(name: string, cells: readonly number[], solver: Problem["solver"]): Problem {
  const problem = parseProblem(readFileSync(`examples/${name}.toml`));
  return { ...problem, mesh: { ...problem.mesh, cells }, solver };
}

export function smooth(subdomains: number, overlap: number): Problem {
  return example("forchheimer-1d", [50 * subdomains], { subdomains, overlap });
}

/** The small case on which the paper sets fixed-point iterations against Newton's method. */
export function unitInterval(): Problem {
  const problem = example("forchheimer-1d", [100], { subdomains: 8, overlap: 3 });
  return { ...problem, mesh: { ...problem.mesh, size: [1] } };
}

const LAYERS = 50;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** A stand-in: the paper gives its permeability and source only as a figure. */
export function rough(subdomains: number, overlap: number, beta = 1): Problem {
  const cells = 25 * subdomains;
  const { equations, ...problem } = example("forchheimer-1d", [cells], { subdomains, overlap });
  const layerOf = (cell: number): number => Math.floor((LAYERS * cell) / cells);
  const values = Array.from({ length: cells }, (_, cell) => 10 ** -((GOLDEN_RATIO * layerOf(cell)) % 1));
  const u = { ...equations.u, source: "10 * sin(20 * pi * x / 1.5)" };
  return { ...problem, parameters: { beta }, coefficients: { K: { values } }, equations: { u } };
}

export function diffusion(side: number): Problem {
  const problem = example("diffusion", [9 * side, 9 * side], { subdomains: [side, side], overlap: 1 });
  return { ...problem, equations: { u: { ...problem.equations.u, initial: 1 } } };
}

export function forchheimer(side: number, beta: number): Problem {
  const solver = { subdomains: [side, side], overlap: 1, coarse: "rediscretised" } as const;
  return { ...example("forchheimer", [16 * side, 16 * side], solver), parameters: { beta } };
}

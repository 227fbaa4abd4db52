// A small module apart from the engine, for the host's own loops. src/common/scratch.ts loads it.
import { factorByLevels, solveByLevels } from "./levels";
import { LevelPattern, useScratch } from "./records";

export * from "./dense";
export * from "./math";

export function factorLevels(scratch: usize, pattern: usize, rowScales: usize, factors: usize, leastPivot: f64): bool {
  useScratch(scratch);
  return factorByLevels<f64, i32>(changetype<LevelPattern>(pattern), rowScales, factors, leastPivot);
}

export function solveLevels(scratch: usize, pattern: usize, factors: usize): void {
  useScratch(scratch);
  solveByLevels<f64, i32>(changetype<LevelPattern>(pattern), factors);
}

// A small module apart from the engine, for the host's own loops. src/common/scratch.ts loads it.
import { keepLists, listBytes, placeNodes, sortEntries, writeRows } from "./level-pattern";
import { findLevels } from "./level-search";
import { factorByLevels, solveByLevels } from "./levels";
import { at, Draft, LevelPattern, put, useScratch } from "./records";
import { useWorkspace } from "./workspace";

export * from "./dense";
export * from "./math";

/**
 * Finishes a draft whose nodes are its unknowns, lists their `order`, and keeps the pattern's lists from `free` on.
 * Returns where those end, or 0 if the entries between levels do not lie symmetrically.
 */
export function arrangeLevels(address: usize, workspace: usize, order: usize, free: usize): usize {
  const draft = changetype<Draft>(address);
  useWorkspace(workspace);
  const levels = findLevels<i32>(draft);
  for (let k = 0; k < draft.size; k++) put<i32>(order, k, at<i32>(levels.order, k));
  writeRows<i32>(draft, levels, placeNodes(draft, levels));
  if (!sortEntries<i32>(draft.pattern, levels)) return 0;
  useWorkspace(free);
  keepLists<i32>(draft.pattern);
  return free + listBytes<i32>(draft.pattern);
}

export function factorLevels(scratch: usize, pattern: usize, rowScales: usize, factors: usize, leastPivot: f64): bool {
  useScratch(scratch);
  return factorByLevels<f64, i32>(changetype<LevelPattern>(pattern), rowScales, factors, leastPivot);
}

export function solveLevels(scratch: usize, pattern: usize, factors: usize): void {
  useScratch(scratch);
  solveByLevels<f64, i32>(changetype<LevelPattern>(pattern), factors);
}

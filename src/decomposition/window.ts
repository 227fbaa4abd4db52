import { addToRuns, listRuns, type Runs } from "../problem/runs.js";

/** A rectangle within a lattice: its lowest corner, and its length along each axis. */
export interface Window {
  readonly from: readonly number[];
  readonly counts: readonly number[];
}

/** A window's points in a lattice of `counts`. */
export function windowRuns(counts: readonly number[], window: Window): Runs {
  const [[x, y = 0, z = 0], [width, height = 1, depth = 1]] = [window.from, window.counts];
  const runs: number[] = [];
  for (let line = 0; line < height * depth; line++) {
    const first = x + counts[0] * (y + (line % height) + (counts[1] ?? 1) * (z + Math.floor(line / height)));
    addToRuns(runs, first, first + width);
  }
  return runs;
}

/** Their numbers, in rising order. */
export function windowNodes(counts: readonly number[], window: Window): Int32Array {
  return listRuns(windowRuns(counts, window));
}

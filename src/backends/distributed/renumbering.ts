import type { Runs } from "../../problem/runs.js";

/** The last k below `count` at which `startOf(k)`, which rises, is at most `item`; or 0. */
function lastNotPast(item: number, count: number, startOf: (k: number) => number): number {
  let [low, high] = [0, count];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (startOf(middle) <= item) low = middle;
    else high = middle;
  }
  return low;
}

/** Numbers the items of some runs from 0, in their order, with no table of the items. */
export class Renumbering {
  readonly count: number = 0;
  /** The new number of each run's first item. */
  private readonly starts: number[] = [];

  constructor(readonly runs: Runs) {
    for (let k = 0; k < runs.length; k += 2) {
      this.starts.push(this.count);
      this.count += runs[k + 1] - runs[k];
    }
  }

  /** An item's new number, or -1 if it is in no run. */
  placeOf(item: number): number {
    const { runs, starts } = this;
    const k = lastNotPast(item, starts.length, (run) => runs[2 * run]);
    return item >= runs[2 * k] && item < runs[2 * k + 1] ? starts[k] + item - runs[2 * k] : -1;
  }

  itemAt(place: number): number {
    const { runs, starts } = this;
    const k = lastNotPast(place, starts.length, (run) => starts[run]);
    return runs[2 * k] + place - starts[k];
  }
}

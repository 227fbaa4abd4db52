import { lastNotPast, type Runs, runWith } from "../../problem/runs.js";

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
    const k = runWith(runs, item);
    return k < 0 ? -1 : starts[k] + item - runs[2 * k];
  }

  itemAt(place: number): number {
    const { runs, starts } = this;
    const k = lastNotPast(place, starts.length, (run) => starts[run]);
    return runs[2 * k] + place - starts[k];
  }
}

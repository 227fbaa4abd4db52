import type { TimeSpec } from "../../../problem/problem.js";
import { resolutionAt } from "../../../problem/schedule.js";

/** The equally spaced times at which a run gives its results. The start is number 0. */
export class WrittenTimes {
  readonly start: number;
  readonly end: number;
  readonly count: number;
  readonly interval: number;

  constructor({ start = 0, end, steps }: TimeSpec) {
    [this.start, this.end, this.count] = [start, end, steps];
    this.interval = (end - start) / steps;
  }

  at(number: number): number {
    return number === this.count ? this.end : this.start + ((this.end - this.start) * number) / this.count;
  }

  /** Whether `time` is as late as `other`, but for rounding. */
  hasReached(time: number, other: number): boolean {
    return time >= other - resolutionAt(Math.max(Math.abs(other), Math.abs(this.start)));
  }

  /** The number of the last one that a run at that time has reached. */
  passed(time: number): number {
    const nearest = Math.round((time - this.start) / this.interval);
    return this.hasReached(time, this.at(nearest)) ? nearest : nearest - 1;
  }
}

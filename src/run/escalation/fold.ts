import type { State } from "../../backends/backend.js";
import type { Workspace } from "../../solver/workspace.js";

/** Towards a fold the slope grows as one over the root of the distance, which is this much over the last few steps. */
const STEEPENING = 3;

/** Follows a curve of solutions, to tell whether it ended by turning back. */
export class FoldWatch {
  private readonly slopes: Float64Array[] = [];

  constructor(private readonly space: Workspace) {}

  /** Hears of a step of that length in the parameter. */
  async add(from: State, to: State, length: number): Promise<void> {
    const { space } = this;
    await space.scope(async () => {
      const change = space.state();
      space.states.addScaled(to, -1, from, change);
      this.slopes.push((await space.peaks(change)).map((peak) => peak / Math.abs(length)));
    });
  }

  get hasSteepened(): boolean {
    const [last, before] = [this.slopes.at(-1), this.slopes.at(-2)];
    if (!last || !before) return false;
    return last.some(
      (slope, field) => slope > before[field] && this.slopes.some((early) => slope > STEEPENING * early[field]),
    );
  }
}

import { largest } from "../../common/numbers.js";
import type { Snapshot } from "../reporting/report.js";

/** The largest difference between two answers, relative to each field's size in the baseline. */
export function differenceBetween(solution: Snapshot, baseline: Snapshot): number {
  return largest(
    Object.entries(baseline.fields).map(([name, { values, min, max }]) => {
      const others = solution.fields[name].values;
      return largest(values.map((value, i) => Math.abs(others[i] - value))) / (Math.max(max, -min) || 1);
    }),
  );
}

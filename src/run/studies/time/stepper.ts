import type { StepControl } from "../../../output/run-memory.js";
import type { Ending } from "../../reporting/failure.js";

/** A way to extend a trail. */
export interface Stepper {
  /** Takes the run to that time, or nearer to it. */
  advance(target: number): Promise<Ending>;
  /** What it must be given back when the run is resumed. */
  control?(): StepControl | undefined;
}

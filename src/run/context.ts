import type { BackendOptions } from "../backends/backend.js";
import type { Candidate } from "../backends/select.js";
import type { Clock } from "../solver/clock.js";
import type { Journal } from "./journal.js";
import type { Settings } from "./options.js";
import type { Plan } from "./plan.js";

/** What all solves of one run share. */
export interface Context {
  readonly settings: Settings;
  readonly backendOptions: BackendOptions;
  /** The back ends still to be tried; the first is in use. */
  readonly candidates: Candidate[];
  readonly plan: Plan;
  readonly journal: Journal;
  readonly clock: Clock;
}

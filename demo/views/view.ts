import type { Run } from "../page/activity.js";
import type { Task } from "../worker/task.js";

export interface Outcome {
  readonly converged: boolean;
  readonly status: string;
  /** What the user should know beyond the status: why a solve failed, or its warnings. */
  readonly message?: string;
}

export interface Order {
  readonly task: Task;
  /** The problem's name, for downloads. */
  readonly name: string;
  /** Whether only parameters have changed since this view's last run. */
  readonly continues: boolean;
}

/** A tab: one thing to do with the problem, and its results. */
export interface View {
  /** The label of the button that runs it. */
  readonly action: string;
  /** Whether it runs without that button, when it is opened or a slider moves. */
  readonly automatic: boolean;
  run(order: Order, run: Run): Promise<Outcome>;
}

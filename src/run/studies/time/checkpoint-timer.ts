import { clamp } from "../../../common/numbers.js";

/** By default a run can lose this share of its work, within these bounds in seconds. */
const [SHARE_AT_RISK, SHORTEST, LONGEST] = [0.1, 1, 300];
/** It works at least this many times as long as a checkpoint takes. */
const WORK_PER_COST = 50;

/** Says when a checkpoint is due. */
export class CheckpointTimer {
  private readonly started = performance.now() / 1000;
  private due: number;

  /** `every` is the user's own interval, in seconds. */
  constructor(private readonly every?: number) {
    this.due = this.started + (every ?? SHORTEST);
  }

  get isDue(): boolean {
    return performance.now() / 1000 >= this.due;
  }

  async take(checkpoint: () => Promise<void>): Promise<void> {
    const before = performance.now() / 1000;
    await checkpoint();
    const now = performance.now() / 1000;
    const usual = clamp(SHARE_AT_RISK * (now - this.started), SHORTEST, LONGEST);
    this.due = now + (this.every ?? Math.max(usual, WORK_PER_COST * (now - before)));
  }
}

import { Aborted } from "../common/errors.js";

type Phase = "setup" | "residuals" | "local" | "coarse" | "gmres";

/** How long the solver may hold the event loop, and so how long a signal may wait. */
const TURN_MILLISECONDS = 100;

/** Times the phases of a run, and lets an AbortSignal through. */
export class Clock {
  private readonly started: number = performance.now();
  private lastTurn: number = this.started;
  private readonly spent: Record<Phase, number> = { setup: 0, residuals: 0, local: 0, coarse: 0, gmres: 0 };
  private current: Phase = "setup";
  private since: number = this.started;

  constructor(private readonly signal?: AbortSignal) {}

  /** Charges the time from now on to `phase`. */
  enter(phase: Phase): void {
    const now = performance.now();
    this.spent[this.current] += (now - this.since) / 1000;
    this.current = phase;
    this.since = now;
  }

  async checkpoint(): Promise<void> {
    if (this.signal && performance.now() - this.lastTurn > TURN_MILLISECONDS) {
      await new Promise((resume) => setTimeout(resume, 0));
      this.lastTurn = performance.now();
    }
    if (this.signal?.aborted) throw new Aborted();
  }

  seconds(): Record<Phase | "total", number> {
    this.enter(this.current);
    return { total: (this.since - this.started) / 1000, ...this.spent };
  }
}

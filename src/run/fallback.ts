import type { Candidate } from "../backends/select.js";
import { BackendError } from "../common/errors.js";
import type { System } from "../problem/system.js";
import { Workspace } from "../solver/workspace.js";
import type { Context } from "./context.js";

/** Keeps a System open on the run's first candidate back end. If that breaks, it moves on to the next. */
export class FallbackBackend {
  private space?: Workspace;
  private opened?: Candidate;

  constructor(
    private readonly system: System,
    private readonly context: Context,
  ) {}

  get isOpen(): boolean {
    return this.space !== undefined;
  }

  private async open(): Promise<Workspace> {
    const { candidates, plan, backendOptions, clock } = this.context;
    clock.enter("setup");
    [this.opened] = candidates;
    const { name, precision } = this.opened;
    const backend = await plan.share.open(name, this.system, { ...backendOptions, precision });
    return new Workspace(backend, this.system.fields.length, clock, plan.share.ghosts);
  }

  /** Runs `work`, and again on the next candidate each time that it throws BackendError. */
  async use<T>(work: (space: Workspace) => T | Promise<T>): Promise<T> {
    const { candidates, plan, journal } = this.context;
    for (;;) {
      // The run may have widened this back end, or given it up on another System.
      if (this.opened !== candidates[0]) await this.close();
      try {
        return await plan.share.together(async () => {
          this.space ??= await this.open();
          return work(this.space);
        });
      } catch (error) {
        if (!(error instanceof BackendError) || candidates.length === 1) throw error;
        await this.close();
        const why = `${(candidates.shift() as Candidate).name} failed: ${error.message}`;
        candidates[0] = { name: candidates[0].name, why };
        journal.note(`Going on with ${candidates[0].name}, as ${why}`);
      }
    }
  }

  async close(): Promise<void> {
    const { space } = this;
    this.space = undefined;
    await space?.backend.dispose();
  }
}

import type { Listener, Recovery, StepRecord } from "../solver/outcome.js";
import type { Observer, SolveOptions } from "./options.js";

/** Collects what happens in a run, for the report, and passes it on to the caller as it happens. */
export class Journal implements Listener {
  readonly history: StepRecord[] = [];
  readonly recoveries: Set<Recovery> = new Set();
  readonly notes: Set<string> = new Set();
  private readonly stages: string[] = [];

  constructor(
    private readonly options: SolveOptions,
    private readonly observe?: Observer,
    readonly onCorrection?: Listener["onCorrection"],
  ) {}

  step(record: StepRecord, u: Float64Array, localSteps: Int32Array): boolean | undefined {
    const progress = { ...record, iteration: this.history.push(record), stage: this.stages.join(", ") || undefined };
    this.options.onProgress?.(progress);
    return this.observe?.(progress, u, localSteps);
  }

  recovery(means: Recovery): void {
    this.recoveries.add(means);
  }

  note(text: string): void {
    if (!this.notes.has(text)) this.options.onWarning?.(text);
    this.notes.add(text);
  }

  /** Labels the steps that `work` takes. */
  async during<T>(stage: string, work: () => Promise<T>): Promise<T> {
    this.stages.push(stage);
    try {
      return await work();
    } finally {
      this.stages.pop();
    }
  }

  /** The paper's n and LS_n, from the step of that index on. */
  cost(from = 0): { iterations: number; linearSolves: number } {
    const steps = this.history.slice(from);
    return { iterations: steps.length, linearSolves: steps.reduce((sum, step) => sum + step.gmres + step.localMax, 0) };
  }
}

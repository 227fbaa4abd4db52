import type { State } from "../../backends/backend.js";
import type { Listener, Recovery, StepRecord } from "../../solver/outcome.js";
import type { Environment, SolveOptions } from "../options.js";

/** Collects what happens in a run, for the report, and passes it on to the caller as it happens. */
export class Journal {
  readonly history: StepRecord[] = [];
  readonly recoveries: Set<Recovery> = new Set();
  readonly notes: Set<string> = new Set();
  private readonly stages: (string | undefined)[] = [];

  constructor(
    private readonly options: SolveOptions,
    private readonly observers: Pick<Environment, "observe" | "onCorrection">,
  ) {}

  /** A state is `read` only for an observer. */
  listener(read: (state: State) => Promise<Float64Array>): Listener {
    const { observe, onCorrection } = this.observers;
    return {
      step: async (record, u, localSteps) => {
        const stage = this.stages.filter(Boolean).join(", ") || undefined;
        const progress = { ...record, iteration: this.history.push(record), stage };
        this.options.onProgress?.(progress);
        return observe?.(progress, await read(u), localSteps);
      },
      correction: async (u, correction) => onCorrection?.(await read(u), await read(correction)),
      recovery: (means) => this.recovery(means),
      note: (text) => this.note(text),
    };
  }

  recovery(means: Recovery): void {
    this.recoveries.add(means);
  }

  note(text: string): void {
    if (!this.notes.has(text)) this.options.onWarning?.(text);
    this.notes.add(text);
  }

  /** Labels the steps that `work` takes. */
  async during<T>(stage: string | undefined, work: () => Promise<T>): Promise<T> {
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

import type { State } from "../../backends/backend.js";
import type { Listener, Recovery, StepRecord } from "../../solver/outcome.js";
import type { Environment, SolveOptions } from "../options.js";

/** A long run in time keeps this many of its latest outer steps, and up to a tenth more. */
const MOST_RECORDS = 100_000;

interface Cost {
  readonly iterations: number;
  readonly linearSolves: number;
}

const NOTHING: Cost = { iterations: 0, linearSolves: 0 };

function withSteps({ iterations, linearSolves }: Cost, steps: readonly StepRecord[]): Cost {
  return {
    iterations: iterations + steps.length,
    linearSolves: steps.reduce((sum, step) => sum + step.gmres + step.localMax, linearSolves),
  };
}

/** Collects what happens in a run, for the report, and passes it on to the caller as it happens. */
export class Journal {
  readonly history: StepRecord[] = [];
  readonly recoveries: Set<Recovery> = new Set();
  readonly notes: Set<string> = new Set();
  /** How far a run in time has got. */
  time?: number;
  private readonly stages: (string | undefined)[] = [];
  /** The cost of the steps that the history no longer holds. */
  private forgotten: Cost = NOTHING;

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
        const iteration = this.forgotten.iterations + this.history.push(record);
        const progress = { ...record, iteration, stage, ...(this.time !== undefined && { time: this.time }) };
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

  /** The paper's n and LS_n, from the step of that index on, or of the whole run. */
  cost(from?: number): Cost {
    return withSteps(from === undefined ? this.forgotten : NOTHING, this.history.slice(from));
  }

  /** Bounds the history. It moves the steps' indices, so it is for between solves. */
  trim(): void {
    const { history } = this;
    if (history.length <= 1.1 * MOST_RECORDS) return;
    this.forgotten = withSteps(this.forgotten, history.splice(0, history.length - MOST_RECORDS));
  }
}

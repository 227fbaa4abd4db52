import type { Jobs, Reply } from "./main.js";

type EventOf<Job extends keyof Jobs> = Parameters<Jobs[Job]> extends [unknown, (event: infer E) => void] ? E : never;

interface Call {
  resolve(result: never): void;
  reject(error: unknown): void;
  onEvent?(event: never): void;
}

/** The page's end of a worker, which starts at the first job. An abort ends the worker, whatever it is doing. */
export class WorkerClient {
  private worker?: Worker;
  private readonly calls = new Map<number, Call>();
  private nextId = 0;

  async call<Job extends keyof Jobs>(
    job: Job,
    input: Parameters<Jobs[Job]>[0],
    signal?: AbortSignal,
    onEvent?: (event: EventOf<Job>) => void,
  ): Promise<Awaited<ReturnType<Jobs[Job]>>> {
    signal?.throwIfAborted();
    const id = this.nextId++;
    const abort = (): void => this.end(signal?.reason);
    signal?.addEventListener("abort", abort);
    try {
      return await new Promise<never>((resolve, reject) => {
        this.calls.set(id, { resolve, reject, onEvent });
        this.worker ??= this.start();
        this.worker.postMessage({ id, job, input });
      });
    } finally {
      this.calls.delete(id);
      signal?.removeEventListener("abort", abort);
    }
  }

  /** Ends the worker and frees its memory. Jobs under way reject with `reason`. */
  end(reason?: unknown): void {
    this.worker?.terminate();
    this.worker = undefined;
    for (const call of this.calls.values()) call.reject(reason);
    this.calls.clear();
  }

  private start(): Worker {
    const worker = new Worker("worker.js", { type: "module" });
    worker.onerror = (event) => this.end(new Error(event.message || "The solver's script could not be loaded."));
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      const call = this.calls.get(data.id);
      if ("event" in data) call?.onEvent?.(data.event as never);
      else if ("result" in data) call?.resolve(data.result as never);
      else call?.reject(Object.assign(new Error(data.error), { name: data.name }));
    };
    return worker;
  }
}

/** Runs solves, one at a time. */
export const solver: WorkerClient = new WorkerClient();
/** Checks, draws and exports. Stop leaves it alone. */
export const assistant: WorkerClient = new WorkerClient();

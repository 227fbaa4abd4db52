/** A thread that runs a script and receives one message. */
export interface Thread {
  terminate(): void;
}

/** One way to ask for a WebGPU adapter. */
export interface AdapterSource {
  readonly name: string;
  /** Whether it gives nothing but software adapters. */
  readonly software: boolean;
  /** Rejects with the reason if it has none. */
  request(): Promise<GPUAdapter>;
  /** Awaits the compiler or the device, where a plain `await` would keep a core busy. */
  wait?<T>(answer: Promise<T>): Promise<T>;
}

/** Texts that outlast the process, and whose loss costs only time. Either call may reject. */
export interface TextCache {
  read(name: string): Promise<string | undefined>;
  write(name: string, text: string): Promise<void>;
}

/** What differs between a page and Node. The core reaches both only through this. */
export interface Platform {
  /** How many threads can run at once. */
  readonly cores: number;
  /**
   * Starts a thread that evaluates `source`, a function expression of this package's, and calls it with `message`.
   * It is absent where memory cannot be shared.
   */
  startThread?(source: string, message: unknown): Thread;
  /** Where WebGPU adapters may be found, best first. */
  readonly adapterSources?: readonly AdapterSource[];
  /** One for each GPU, where those above may not reach them all. It gives the same objects each time. */
  furtherAdapterSources?(): Promise<readonly AdapterSource[]>;
  /** Gives the exports of the optional package gpu.js. */
  loadGpuJs?(): Promise<unknown>;
  /** False where it is plain, without loading any driver, that there is no hardware GPU. */
  mayHaveGpu?(): boolean;
  readonly cache?: TextCache;
  /** The work, in unknowns times solves, from which `auto` considers a GPU, in place of the size of its trial. */
  readonly gpuFrom?: number;
}

/** A thread that runs a script and receives one message. */
export interface Thread {
  terminate(): void;
}

/** What differs between a page and Node. The core reaches both only through this. */
export interface Platform {
  /** How many threads can run at once over shared memory: 1 where memory cannot be shared. */
  readonly cores: number;
  /** Starts a thread that evaluates `source`, a function expression of this package's, and calls it with `message`. */
  startThread(source: string, message: unknown): Thread;
}

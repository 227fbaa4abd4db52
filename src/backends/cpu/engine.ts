import { BackendError, messageOf } from "../../common/errors.js";
import { ENGINE } from "../../generated/engine.js";
import type { Platform, Thread } from "../platform.js";
import type { Arena } from "./arena.js";
import { BOARD, BOARD_BYTES, type Task, TOUCH_BYTES } from "./protocol.js";

/** The words of the Board of wasm/records.ts. `number` is a float64. */
// biome-ignore format: the order is the point
const WORDS = [
  "unclaimed", "finished", "broken", "shares", "task", "a", "b", "c", "d", "single", "number", "",
  "subdomainCount", "subdomains", "batches", "setCount", "fields", "unknownCount", "span", "fixed", "scales", "slopes", "stepLimits", "steps",
  "coarse", "spill", "touched", "touchUpTo", "sets", "fieldOf", "unstable",
] as const;
const [UNCLAIMED, FINISHED, BROKEN, SHARES] = [0, 1, 2, 3];
const NUMBER = WORDS.indexOf("number") / 2;

/** Polls of the board before a thread sleeps: about the gap between the jobs of one GMRES iteration. */
const SPINS = 20_000;

/** A helper thread. It is text, and needs no module, so that no bundler has to know of it. */
const HELPER = `async ({ engine, kernels, memory, scratch }) => {
  const board = new Int32Array(memory.buffer, ${BOARD}, 4);
  const link = async (elements) => (await WebAssembly.instantiate(engine, { env: { memory }, assembly: { elements } })).exports;
  const math = await link(() => {});
  const { work, touch } = await link((await WebAssembly.instantiate(kernels, { env: { memory }, math })).exports.elements);
  try {
    while (!Atomics.load(board, ${BROKEN})) {
      while (work(scratch) || touch());
      for (let spins = 0; spins < ${SPINS} && Atomics.load(board, ${UNCLAIMED}) === 0; ) spins++;
      Atomics.wait(board, ${UNCLAIMED}, 0);
    }
  } catch {
    Atomics.store(board, ${BROKEN}, 1);
  }
}`;

let compiled: Promise<WebAssembly.Module> | undefined;

/** A page's main thread may not sleep. */
function canSleep(board: Int32Array): boolean {
  try {
    return Atomics.wait(board, BROKEN, -1, 0) === "not-equal";
  } catch {
    return false;
  }
}

/**
 * Runs jobs of the WebAssembly engine on this thread and its helpers. A job is cut into shares that depend on the
 * problem alone, and each writes its own results, so the number of threads changes no bit.
 */
export class Engine {
  private readonly words: Int32Array;
  private readonly numbers: Float64Array;
  private readonly sleeps: boolean;
  private readonly helpers: Thread[] = [];
  private work!: (scratch: number) => number;
  private scratch = 0;

  constructor(private readonly arena: Arena) {
    this.words = arena.view(Int32Array, BOARD, BOARD_BYTES / 4);
    this.numbers = arena.view(Float64Array, BOARD, BOARD_BYTES / 8);
    this.sleeps = canSleep(this.words);
  }

  /** `scratches` has the address of a Scratch record for each thread, this one first. */
  async start(kernelBytes: Uint8Array<ArrayBuffer>, scratches: readonly number[], platform: Platform): Promise<void> {
    const { memory } = this.arena;
    try {
      compiled ??= WebAssembly.compile(Uint8Array.from(atob(ENGINE), (letter) => letter.charCodeAt(0)));
      const [engine, kernels] = await Promise.all([compiled, WebAssembly.compile(kernelBytes)]);
      if (platform.startThread)
        for (const scratch of scratches.slice(1))
          this.helpers.push(platform.startThread(HELPER, { engine, kernels, memory, scratch }));
      // The kernels call the engine's functions and the engine calls the kernels, so a first instance serves the
      // former.
      const link = async (elements: WebAssembly.ImportValue): Promise<WebAssembly.Exports> =>
        (await WebAssembly.instantiate(engine, { env: { memory }, assembly: { elements } })).exports;
      const math = await link(() => undefined);
      const { exports } = await WebAssembly.instantiate(kernels, { env: { memory }, math });
      this.work = (await link(exports.elements)).work as Engine["work"];
      this.scratch = scratches[0];
    } catch (error) {
      this.stop();
      throw new BackendError(`the cpu back end needs WebAssembly with SIMD: ${messageOf(error)}`);
    }
  }

  configure(values: Partial<Record<(typeof WORDS)[number], number>>): void {
    for (const [name, value] of Object.entries(values))
      this.words[WORDS.indexOf(name as (typeof WORDS)[number])] = value;
  }

  /** Whether a factorisation without row exchanges has been unstable since this was last asked. */
  wasUnstable(): boolean {
    return Atomics.exchange(this.words, WORDS.indexOf("unstable"), 0) !== 0;
  }

  /** Has idle helpers touch the memory below `end`. A page's first touch costs as much as several passes over it. */
  touchAhead(end: number): void {
    this.configure({ touchUpTo: Math.floor(end / TOUCH_BYTES) });
    Atomics.notify(this.words, UNCLAIMED);
  }

  /** `operands` become the board's a, b, c and d. Returns when every share is done. */
  run(task: Task, shares: number, operands: readonly number[], number = 0): void {
    const { words } = this;
    words.set([shares, task, ...operands], SHARES);
    this.numbers[NUMBER] = number;
    Atomics.store(words, FINISHED, 0);
    Atomics.store(words, UNCLAIMED, shares);
    if (shares > 1 && this.helpers.length > 0) Atomics.notify(words, UNCLAIMED);
    while (this.work(this.scratch));
    for (let spins = 0, finished = 0; finished < shares; spins++) {
      if (Atomics.load(words, BROKEN)) throw new BackendError("a thread of the cpu back end crashed.");
      if (this.sleeps && spins > SPINS) Atomics.wait(words, FINISHED, finished, 100);
      finished = Atomics.load(words, FINISHED);
    }
  }

  stop(): void {
    Atomics.store(this.words, BROKEN, 1);
    Atomics.notify(this.words, UNCLAIMED);
    for (const helper of this.helpers.splice(0)) helper.terminate();
  }
}

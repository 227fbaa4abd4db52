import { BackendError, messageOf } from "../../common/errors.js";
import { ENGINE } from "../../generated/engine.js";
import type { Platform, Thread } from "../platform.js";
import type { Arena } from "./arena.js";
import { BOARD, BOARD_BYTES, type Task, TOUCH_BYTES } from "./protocol.js";

/** The words of the Board of wasm/records.ts. `number` and `staleness` are float64. */
// biome-ignore format: the order is the point
const WORDS = [
  "finished", "broken", "shares", "task", "a", "b", "c", "d", "single", "wide", "number", "", "staleness", "",
  "subdomainCount", "subdomains", "setCount", "fields", "unknownCount", "span", "fixed", "scales", "slopes", "stepLimits", "steps",
  "coarse", "spill", "touched", "touchUpTo", "sets", "fieldOf", "factors", "coordinates", "coordinateStride",
] as const;
const [FINISHED, BROKEN, SHARES] = [0, 1, 2];
const NUMBER = WORDS.indexOf("number") / 2;

/** Polls of the board before a thread sleeps: about the gap between the jobs of one GMRES iteration. */
const SPINS = 20_000;

/** What a thread needs, to have an instance of its own. */
interface Parts {
  readonly engine: WebAssembly.Module;
  readonly kernels: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly shelves: readonly ArrayBufferLike[];
}

/** Helpers get this function as text, so it uses nothing from outside itself. */
async function instantiate({ engine, kernels, memory, shelves }: Parts): Promise<WebAssembly.Exports> {
  const factors = {
    carry(shelf: number, offset: number, address: number, bytes: number, toShelf: number): void {
      const shelved = new Float64Array(shelves[shelf - 1], offset >>> 0, bytes / 8);
      const own = new Float64Array(memory.buffer, address >>> 0, bytes / 8);
      if (toShelf) shelved.set(own);
      else own.set(shelved);
    },
  };
  // The kernels call the engine's functions and the engine calls the kernels, so a first instance serves the former.
  const env = { memory };
  const math = await WebAssembly.instantiate(engine, { env, factors, assembly: { elements: Number } });
  const { exports: assembly } = await WebAssembly.instantiate(kernels, { env, math: math.exports });
  return (await WebAssembly.instantiate(engine, { env, factors, assembly })).exports;
}

/** A helper thread. It is text, and needs no module, so that no bundler has to know of it. */
const HELPER = `async ({ parts, unclaimed, scratch }) => {
  const board = new Int32Array(parts.memory.buffer, ${BOARD}, 2);
  const queue = new Int32Array(parts.memory.buffer, unclaimed, 1);
  const { work, touch } = await (${instantiate})(parts);
  try {
    while (!Atomics.load(board, ${BROKEN})) {
      while (work(unclaimed, scratch) || touch());
      for (let spins = 0; spins < ${SPINS} && Atomics.load(queue, 0) === 0; ) spins++;
      Atomics.wait(queue, 0, 0);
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
  private work!: (unclaimed: number, scratch: number) => number;
  private parts!: Parts;
  /** The count of the shares that nobody has taken. */
  private unclaimed!: Int32Array;

  /** `scratches` has the address of a Scratch record for each thread, this one first. */
  constructor(
    private readonly arena: Arena,
    private readonly scratches: readonly number[],
    private readonly platform: Platform,
  ) {
    this.words = arena.view(Int32Array, BOARD, BOARD_BYTES / 4);
    this.numbers = arena.view(Float64Array, BOARD, BOARD_BYTES / 8);
    this.sleeps = canSleep(this.words);
  }

  async start(kernelBytes: Uint8Array<ArrayBuffer>): Promise<void> {
    try {
      compiled ??= WebAssembly.compile(Uint8Array.from(atob(ENGINE), (letter) => letter.charCodeAt(0)));
      const [engine, kernels] = await Promise.all([compiled, WebAssembly.compile(kernelBytes)]);
      await this.startThreads({ engine, kernels, memory: this.arena.memory, shelves: [] });
    } catch (error) {
      this.stop();
      throw new BackendError(`the cpu back end needs WebAssembly with SIMD: ${messageOf(error)}`);
    }
  }

  /** Helpers can be sent nothing once they run, so new shelves take new helpers. */
  async useShelves(shelves: readonly ArrayBufferLike[]): Promise<void> {
    if (shelves.length > this.parts.shelves.length) await this.startThreads({ ...this.parts, shelves: [...shelves] });
  }

  /** Helpers from before take a while to end. They watch the old count, and so can claim nothing meanwhile. */
  private async startThreads(parts: Parts): Promise<void> {
    const { platform, scratches } = this;
    for (const helper of this.helpers.splice(0)) helper.terminate();
    this.parts = parts;
    this.unclaimed = this.arena.array(Int32Array, 1);
    const unclaimed = this.unclaimed.byteOffset;
    if (platform.startThread)
      for (const scratch of scratches.slice(1))
        this.helpers.push(platform.startThread(HELPER, { parts, unclaimed, scratch }));
    this.work = (await instantiate(parts)).work as Engine["work"];
  }

  configure(values: Partial<Record<(typeof WORDS)[number], number>>): void {
    for (const [name, value] of Object.entries(values))
      this.words[WORDS.indexOf(name as (typeof WORDS)[number])] = value;
  }

  /** Has idle helpers touch the memory below `end`. A page's first touch costs as much as several passes over it. */
  touchAhead(end: number): void {
    this.configure({ touchUpTo: Math.floor(end / TOUCH_BYTES) });
    Atomics.notify(this.unclaimed, 0);
  }

  /** `operands` become the board's a, b, c and d, and `numbers` its two float64. Returns when every share is done. */
  run(task: Task, shares: number, operands: readonly number[], numbers: readonly number[] = []): void {
    const { words, unclaimed } = this;
    words.set([shares, task, ...operands], SHARES);
    this.numbers.set(numbers, NUMBER);
    Atomics.store(words, FINISHED, 0);
    Atomics.store(unclaimed, 0, shares);
    if (shares > 1 && this.helpers.length > 0) Atomics.notify(unclaimed, 0);
    while (this.work(unclaimed.byteOffset, this.scratches[0]));
    for (let spins = 0, finished = 0; finished < shares; spins++) {
      if (Atomics.load(words, BROKEN)) throw new BackendError("a thread of the cpu back end crashed.");
      if (this.sleeps && spins > SPINS) Atomics.wait(words, FINISHED, finished, 100);
      finished = Atomics.load(words, FINISHED);
    }
  }

  stop(): void {
    Atomics.store(this.words, BROKEN, 1);
    if (this.helpers.length > 0) Atomics.notify(this.unclaimed, 0);
    for (const helper of this.helpers.splice(0)) helper.terminate();
  }
}

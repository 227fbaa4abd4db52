import { SCRATCH } from "../generated/scratch.js";

/**
 * The functions of wasm/scratch.ts, and one memory for all of the host's WebAssembly loops, as each memory reserves
 * gigabytes of addresses. Every user may overwrite all of it, so nothing is kept there from one use to the next.
 */
export interface Scratch {
  readonly memory: WebAssembly.Memory;
  readonly functions: WebAssembly.Exports;
  readonly numbers: Float64Array;
}

const PAGE = 2 ** 16;
/** The memory never grows, so views of it stay valid. Pages that are not touched cost nothing. */
const PAGES = 512;

function load(): Scratch | undefined {
  try {
    const module = new WebAssembly.Module(Uint8Array.from(atob(SCRATCH), (letter) => letter.charCodeAt(0)));
    const memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
    const functions = new WebAssembly.Instance(module, { env: { memory } }).exports;
    // The first page holds the module's own tables.
    return { memory, functions, numbers: new Float64Array(memory.buffer, PAGE) };
  } catch {
    return undefined;
  }
}

let loaded: { scratch?: Scratch } | undefined;

/** Undefined where WebAssembly with SIMD is missing or forbidden, or its memory is refused. */
export function sharedScratch(): Scratch | undefined {
  loaded ??= { scratch: load() };
  return loaded.scratch;
}

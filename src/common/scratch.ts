import { SCRATCH } from "../generated/scratch.js";

/**
 * The functions of wasm/scratch.ts, and one memory for all of the host's WebAssembly loops, as each memory reserves
 * gigabytes of addresses.
 */
export interface Scratch {
  readonly memory: WebAssembly.Memory;
  readonly functions: WebAssembly.Exports;
  /** Every user may overwrite these, so nothing is kept there from one use to the next. */
  readonly numbers: Float64Array;
  /** The rest, which is for linalg/levels/inverse.ts alone. */
  readonly lasting: { readonly address: number; readonly bytes: number };
}

const PAGE = 2 ** 16;
/** The memory never grows, so views of it stay valid. Pages that are not touched cost nothing. */
const [PASSING_PAGES, PAGES] = [512, 1024];

function load(): Scratch | undefined {
  try {
    const module = new WebAssembly.Module(Uint8Array.from(atob(SCRATCH), (letter) => letter.charCodeAt(0)));
    const memory = new WebAssembly.Memory({ initial: PAGES, maximum: PAGES });
    const functions = new WebAssembly.Instance(module, { env: { memory } }).exports;
    // The first page holds the module's own tables.
    const numbers = new Float64Array(memory.buffer, PAGE, ((PASSING_PAGES - 1) * PAGE) / 8);
    return {
      memory,
      functions,
      numbers,
      lasting: { address: PASSING_PAGES * PAGE, bytes: (PAGES - PASSING_PAGES) * PAGE },
    };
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

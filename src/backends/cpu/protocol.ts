// What the TypeScript side and the WebAssembly engine in /wasm must agree on. Both compile this file.

/** Where the engine's Board lies. Its own constants lie below. */
export const BOARD = 16384;
export const BOARD_BYTES = 256;
/** How much memory an idle thread touches before it looks for a job again. */
export const TOUCH_BYTES = 65536;

/** In a row of wasm/band.ts: the bytes before its numbers, and the zeros after its column of L and after its U. */
export const BAND_HEADER = 8;
export const BAND_PADDING = 3;

/** Jobs over subdomains, then over shapes, then single ones, then those over spans of unknowns. */
export enum Task {
  Residual,
  Linearize,
  Structure,
  Jacobian,
  Restrict,
  CoarseProduct,
  ProlongState,
  ProlongVector,
  Solve,
  Product,
  Shapes,
  GlueCorrection,
  GlueProduct,
  Copy,
  AddScaled,
  Upload,
  Download,
  Combine,
  Dots,
  Norms,
  WorstRow,
}

/** The bits of a local solve's options. */
export enum Option {
  Additive = 1,
  AtSolution = 2,
  AtStart = 4,
  Reuse = 8,
  /** Only the subdomains that the job before left without a result. */
  Remaining = 16,
}

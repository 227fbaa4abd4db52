/** Below this many unknowns, float64 factors cost too little to be worth float32's risks. */
const SINGLE_FROM = 60_000;
/** Past this many unknowns a process, float64 Krylov vectors and coarse blocks might not fit in WebAssembly's memory. */
const MOST_IN_DOUBLE = 2_500_000;

/** What `cpu` factors in, unless it is told. */
export function usualPrecision(unknowns: number): "float32" | "float64" {
  return unknowns < SINGLE_FROM ? "float64" : "float32";
}

/** Whether `cpu` starts in float32, and could go on in float64. */
export function canWiden(unknowns: number, ranks: number): boolean {
  return usualPrecision(unknowns) === "float32" && unknowns <= MOST_IN_DOUBLE * ranks;
}

import { SetAssembler } from "../../problem/assemble.js";
import type { System } from "../../problem/system.js";

/** By the bits that `sizes` in transfer.wgsl keeps of a number, the factors of the least that it can be. */
const POWERS = Float64Array.from({ length: 2048 }, (_, biased) => (biased === 0 ? 0 : 2 ** (biased - 1023)));
const FRACTIONS = Float64Array.from({ length: 32 }, (_, bits) => 1 + bits / 32);

/** As `Equations.backwardError` has it, and at most 3% more. It clears the residual. */
function backwardError(residual: Float64Array, magnitudes: Uint16Array, fixed: Uint8Array): number {
  let error = 0;
  for (let i = 0; i < residual.length; i++) {
    const size = Math.abs(residual[i]);
    const magnitude = POWERS[magnitudes[i] >> 5] * FRACTIONS[magnitudes[i] & 31];
    residual[i] = 0;
    if (size < error * magnitude || size === 0 || fixed[i] === 1) continue;
    error = Math.max(error, size < magnitude ? size / magnitude : Number.isFinite(size) ? 1 : Number.POSITIVE_INFINITY);
  }
  return error;
}

/** Returns the backward error of a state's float64 residual, given the sizes of the rows' magnitudes. */
export function confirmation({ sets, layout, fixed }: System): (u: Float64Array, magnitudes: Uint16Array) => number {
  const [assemblers, residual] = [sets.map((set) => new SetAssembler(set, layout)), new Float64Array(layout.size)];
  return (u, magnitudes) => {
    for (const assembler of assemblers) assembler.add(u, undefined, residual);
    return backwardError(residual, magnitudes, fixed);
  };
}

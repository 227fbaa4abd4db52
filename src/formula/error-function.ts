// erf and erfc in float64. wasm/math.ts compiles this file too, so it keeps to what AssemblyScript reads.

/** erf(x) / x in powers of x^2, to rounding for x below SERIES_END. */
export const ERF_SERIES: number[] = [
  1.1283791670955126, -0.37612638903183754, 0.11283791670955126, -0.026866170645131252, 0.005223977625442188,
  -0.0008548327023450853, 0.00012055332981789664, -1.492565035840625e-5, 1.6462114365889248e-6, -1.6365844691234924e-7,
  1.4807192815879218e-8, -1.2290555301717928e-9,
];
export const SERIES_END: number = 0.5;

/**
 * (1 + 2x) exp(x^2) erfc(x) in powers of (x - 4) / (x + 4), the form of Shepherd and Laframboise (1981). It is a
 * Chebyshev fit from 0 to LARGEST_ARGUMENT, and errs by 7e-17.
 */
export const ERFC_FIT: number[] = [
  1.2329951186255526, -0.13962111684056255, 0.015379652102606133, 0.06809705425470212, -0.10103906603558063,
  0.09373283499798463, -0.06633036582729279, 0.03716751554242076, -0.016197733895959854, 0.005031969952329153,
  -0.0007577743061693371, -0.00019925669640425623, 0.00015062567141369432, -2.4398609353512906e-5,
  -1.1232086023404734e-5, 5.706827475068264e-6, 3.0994402010831546e-7, -8.187662562915786e-7, 5.883230632914435e-8,
  1.0181247475149971e-7, -9.456271524915692e-9, -8.906208663934622e-9,
];
/** Beyond it erfc underflows. */
const LARGEST_ARGUMENT: number = 28;

function polynomial(coefficients: number[], x: number): number {
  let sum = 0.0;
  for (let k = coefficients.length - 1; k >= 0; k--) sum = sum * x + coefficients[k];
  return sum;
}

export function erfc(a: number): number {
  const x = Math.min(Math.abs(a), LARGEST_ARGUMENT);
  if (x < SERIES_END) return 1 - erf(a);
  // The square of the leading bits is exact.
  const high = Math.floor(x * 65536) / 65536;
  const factor = (polynomial(ERFC_FIT, (x - 4) / (x + 4)) / (1 + 2 * x)) * Math.exp((high - x) * (high + x));
  const tail = factor * Math.exp(-high * high);
  return a < 0 ? 2 - tail : tail;
}

export function erf(a: number): number {
  return Math.abs(a) < SERIES_END ? a * polynomial(ERF_SERIES, a * a) : Math.sign(a) * (1 - erfc(Math.abs(a)));
}

// The Bernoulli function in float64. wasm/math.ts compiles this file too, so it keeps to what AssemblyScript reads.

/** From here on the function and its slope underflow. */
export const BERNOULLI_END: number = 760;

/** B(s) = s / (e^s - 1). For negative s, B(s) = B(-s) - s. */
export function bernoulli(s: number): number {
  if (s === 0) return 1;
  const x = Math.min(Math.abs(s), BERNOULLI_END);
  return (x < 40 ? x / Math.expm1(x) : x * Math.exp(-x)) + Math.max(-s, 0);
}

/** B'(s). Near 0 a series keeps what 1 - B(s) would lose. */
export function bernoulliSlope(s: number): number {
  const x = Math.abs(s);
  const y = s * s;
  if (x < 0.125) return s * (1.0 / 6 - y * (1.0 / 180 - y * (1.0 / 5040 - y * (1.0 / 151200 - y / 4790016)))) - 0.5;
  const value = bernoulli(x);
  const slope = value * ((1 - value) / x - 1);
  return s < 0 ? -1 - slope : slope;
}

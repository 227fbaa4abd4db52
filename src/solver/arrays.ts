/** out = a + factor * b */
export function addScaled(a: Float64Array, factor: number, b: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = a[i] + factor * b[i];
  return out;
}

/** `set` would be slower on shared memory, which it treats as atomic. */
export function copy(source: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = source[i];
  return out;
}

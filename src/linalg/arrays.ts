/** out = a + factor * b */
export function addScaled(a: Float64Array, factor: number, b: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = a[i] + factor * b[i];
  return out;
}

/** Zeros some entries, and returns the function that puts them back. */
export function conceal(values: Float32Array | Float64Array, entries: Int32Array): () => void {
  const kept = new Float64Array(entries.length);
  for (let k = 0; k < entries.length; k++) {
    kept[k] = values[entries[k]];
    values[entries[k]] = 0;
  }
  return () => {
    for (let k = 0; k < entries.length; k++) values[entries[k]] = kept[k];
  };
}

/** `set` would be slower on shared memory, which it treats as atomic. */
export function copy(source: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = source[i];
  return out;
}

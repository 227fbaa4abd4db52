/** A Krylov vector. Only the space that made it can look inside. */
export interface Vector {
  /** Its place in its space's pool. */
  readonly slot: number;
}

/** Vectors that stay wherever a back end keeps them. Operations run in the order of their calls. */
export interface VectorSpace {
  /** The relative rounding error of the vectors, and of the back end's products. */
  readonly epsilon: number;
  /** The pool's vector of that number, made at first use. Its content is unspecified until it is written. */
  vector(slot: number): Vector;
  /** The numbers themselves, in units that are the space's own, where they lie in the host's memory. */
  values?(v: Vector): Float32Array | Float64Array;
  /** out = factor * values */
  upload(values: Float64Array, factor: number, out: Vector): void;
  /** out = factor * v */
  download(v: Vector, factor: number, out: Float64Array): Promise<void>;
  /** out = sum of coefficients[k] * vectors[k]. `out` may be one of `vectors`. */
  combine(coefficients: ArrayLike<number>, vectors: readonly Vector[], out: Vector): void;
  /** The inner products of `a` with each of `vectors`, and then those of `b`. The result lasts until the next call. */
  dots(vectors: readonly Vector[], a: Vector, b: Vector): Promise<Float64Array>;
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

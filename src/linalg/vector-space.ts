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
  /** out = sum of coefficients[k] * vectors[k]. `out` may be one of `vectors`. */
  combine(coefficients: ArrayLike<number>, vectors: readonly Vector[], out: Vector): void;
  /** The inner products of `a` with each of `vectors`, and then those of `b`. The result lasts until the next call. */
  dots(vectors: readonly Vector[], a: Vector, b: Vector): Promise<Float64Array>;
}

import type { Vector } from "../../linalg/vector-space.js";
import type { ArrayVectors } from "../array-backend.js";

/** Krylov vectors as plain arrays. */
export class PlainVectors implements ArrayVectors {
  private readonly pool: Float64Array[] = [];
  private readonly scratch: Float64Array;
  private readonly weights: Float64Array;

  private readonly length: number;

  /** `fieldOf` has the field of each entry. */
  constructor(
    private readonly fieldOf: Uint8Array,
    readonly epsilon: number = Number.EPSILON,
  ) {
    const { length } = fieldOf;
    this.length = length;
    this.scratch = new Float64Array(length);
    this.weights = new Float64Array(length).fill(1);
  }

  setScales(scales: Float64Array): void {
    for (let i = 0; i < this.length; i++) this.weights[i] = scales[this.fieldOf[i]] ** -2;
  }

  vector(slot: number): Vector {
    return { slot };
  }

  values({ slot }: Vector): Float64Array {
    this.pool[slot] ??= new Float64Array(this.length);
    return this.pool[slot];
  }

  upload(values: Float64Array, factor: number, out: Vector): void {
    const target = this.values(out);
    for (let i = 0; i < this.length; i++) target[i] = factor * values[i];
  }

  async download(v: Vector, factor: number, out: Float64Array): Promise<void> {
    const source = this.values(v);
    for (let i = 0; i < this.length; i++) out[i] = factor * source[i];
  }

  combine(coefficients: ArrayLike<number>, vectors: readonly Vector[], out: Vector): void {
    const sum = this.scratch.fill(0);
    vectors.forEach((vector, k) => {
      const [values, coefficient] = [this.values(vector), coefficients[k]];
      for (let i = 0; i < sum.length; i++) sum[i] += coefficient * values[i];
    });
    this.values(out).set(sum);
  }

  async dots(vectors: readonly Vector[], a: Vector, b: Vector): Promise<Float64Array> {
    return Float64Array.from([a, b].flatMap((target) => vectors.map((vector) => this.dot(vector, target))));
  }

  private dot(a: Vector, b: Vector): number {
    const [x, y, weights] = [this.values(a), this.values(b), this.weights];
    let sum = 0;
    for (let i = 0; i < x.length; i++) sum += x[i] * weights[i] * y[i];
    return sum;
  }
}

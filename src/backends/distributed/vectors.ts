import { conceal } from "../../linalg/arrays.js";
import type { Vector } from "../../linalg/vector-space.js";
import type { ArrayBackend, ArrayVectors } from "../array-backend.js";
import type { Communicator } from "../communicator.js";
import type { Halo } from "./halo.js";

/** The first slots of the inner pool hold the operands of `dots`. */
const SPARES = 2;

/**
 * A rank's slice of the Krylov vectors. Ghosts always hold their owners' values, which sums and prolongations preserve,
 * so only a local product is followed by an exchange. Inner products must then count each ghost as zero.
 */
export class SlicedVectors implements ArrayVectors {
  readonly epsilon: number;
  private readonly inner: ArrayVectors;
  private staging?: Float64Array;

  constructor(
    private readonly backend: ArrayBackend,
    private readonly ranks: Communicator,
    private readonly halo: Halo,
  ) {
    this.inner = backend.vectors;
    this.epsilon = this.inner.epsilon;
  }

  vector(slot: number): Vector {
    return this.inner.vector(slot + SPARES);
  }

  upload(values: Float64Array, factor: number, out: Vector): void {
    this.inner.upload(values, factor, out);
  }

  /** Two devices may round a ghost differently, and states must not drift apart. */
  async download(v: Vector, factor: number, out: Float64Array): Promise<void> {
    await this.inner.download(v, factor, out);
    this.halo.fill(out);
  }

  combine(coefficients: ArrayLike<number>, vectors: readonly Vector[], out: Vector): void {
    this.inner.combine(coefficients, vectors, out);
  }

  async dots(vectors: readonly Vector[], a: Vector, b: Vector): Promise<Float64Array> {
    const { inner, ranks } = this;
    const { ghosts } = this.halo;
    if (inner.values) {
      const reveals = [conceal(inner.values(b), ghosts), conceal(inner.values(a), ghosts)];
      const sums = await inner.dots(vectors, a, b);
      for (const reveal of reveals.reverse()) reveal();
      return ranks.sum(sums);
    }
    const spares = [inner.vector(0), inner.vector(1)];
    for (const [k, v] of [a, b].entries()) await this.throughHost(v, spares[k], (values) => conceal(values, ghosts));
    return ranks.sum(await inner.dots(vectors, spares[0], spares[1]));
  }

  /** Changes a vector's numbers, where they lie if the host can reach them. */
  async edit(v: Vector, change: (values: Float32Array | Float64Array) => void): Promise<void> {
    if (this.inner.values) change(this.inner.values(v));
    else await this.throughHost(v, v, change);
  }

  private async throughHost(v: Vector, out: Vector, change: (values: Float64Array) => void): Promise<void> {
    this.staging ??= this.backend.host.allocate();
    await this.inner.download(v, 1, this.staging);
    change(this.staging);
    this.inner.upload(this.staging, 1, out);
  }
}

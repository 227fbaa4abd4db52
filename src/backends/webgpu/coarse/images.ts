import { once } from "../../../common/once.js";
import { addScaled } from "../../../linalg/arrays.js";
import type { Vector } from "../../../linalg/vector-space.js";
import type { Pending } from "../device/queue.js";

/**
 * P0^T J v for Krylov vectors v. The image of a combination is that combination of the images, so the host knows it for
 * the next basis vector without asking, and a GMRES iteration needs one readback. A combined image misses the vector's
 * own rounding. Over a long basis that would compound, so it is replaced before it enters another combination.
 */
export class CoarseImages {
  private readonly bySlot = new Map<number, Pending<Float64Array>>();
  private readonly combined = new WeakSet<Pending<Float64Array>>();

  constructor(private readonly sendFor: (v: Vector) => Pending<Float64Array>) {}

  /** One that is not known comes with the next readback. */
  of(v: Vector): Pending<Float64Array> {
    const image = this.bySlot.get(v.slot) ?? this.sendFor(v);
    this.bySlot.set(v.slot, image);
    return image;
  }

  /** Has the device's own image come with the next readback. */
  measure(v: Vector): void {
    const known = this.bySlot.get(v.slot);
    if (!known || this.combined.has(known)) this.bySlot.set(v.slot, this.sendFor(v));
  }

  forget({ slot }: Vector): void {
    this.bySlot.delete(slot);
  }

  /** Follows `VectorSpace.combine`. */
  combine(coefficients: ArrayLike<number>, vectors: readonly Vector[], out: Vector): void {
    const images = vectors.flatMap(({ slot }) => this.bySlot.get(slot) ?? []);
    this.forget(out);
    if (images.length < vectors.length) return;
    const rounded = Float32Array.from(coefficients);
    const sum = once(async (): Promise<Float64Array> => {
      const total = new Float64Array((await images[0]()).length);
      for (const [k, image] of images.entries()) addScaled(total, rounded[k], await image(), total);
      return total;
    });
    this.combined.add(sum);
    this.bySlot.set(out.slot, sum);
  }
}

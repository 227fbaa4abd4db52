import { once } from "../../../common/once.js";
import { addScaled } from "../../../linalg/arrays.js";
import type { Vector } from "../../../linalg/vector-space.js";
import type { Pending } from "../device/queue.js";

/**
 * P0^T J v for Krylov vectors v. The image of a combination is that combination of the images, so the host knows it for
 * the next basis vector without asking, and a GMRES iteration needs one readback. The images' rounding errors grow as
 * the residual falls, which is as much as GMRES can bear (Simoncini and Szyld, 2003).
 */
export class CoarseImages {
  private readonly bySlot = new Map<number, Pending<Float64Array>>();

  constructor(private readonly sendFor: (v: Vector) => Pending<Float64Array>) {}

  /** One that is not known comes with the next readback. */
  of(v: Vector): Pending<Float64Array> {
    const image = this.bySlot.get(v.slot) ?? this.sendFor(v);
    this.bySlot.set(v.slot, image);
    return image;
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
    const sum = async (): Promise<Float64Array> => {
      const total = new Float64Array((await images[0]()).length);
      for (const [k, image] of images.entries()) addScaled(total, rounded[k], await image(), total);
      return total;
    };
    this.bySlot.set(out.slot, once(sum));
  }
}

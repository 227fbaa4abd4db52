import { peakOf } from "../common/numbers.js";
import { product, type SparseMatrix } from "../linalg/sparse.js";
import type { System } from "./system.js";

/** A rigid motion of neighbouring fields, taken as a vector, that changes no equation and no fixed unknown. */
export interface FreeRotation {
  readonly fields: readonly string[];
  readonly shape: Float64Array;
}

/** An image below this share of its terms is rounding, even in two floats. */
const CANCELLED = 1e-11;

/** The translations and then the rotations of the fields from `first`, of sizes up to about 1. */
function rigidMotions({ layout, dimension }: System, coordinates: Float64Array, first: number): Float64Array[] {
  const offsets = coordinates.map((x, k) => x - coordinates[k % dimension]);
  const radius = peakOf(offsets);
  const motion = (component: (axis: number, place: (axis: number) => number) => number): Float64Array =>
    Float64Array.from(layout.fieldOf, (field, i) =>
      field < first || field >= first + dimension
        ? 0
        : component(field - first, (axis) => offsets[layout.nodeOf(i) * dimension + axis] / radius),
    );
  const axes = Array.from({ length: dimension }, (_, axis) => axis);
  const rotation = (a: number, b: number): Float64Array =>
    motion((axis, place) => (axis === a ? -place(b) : axis === b ? place(a) : 0));
  return [
    ...axes.map((along) => motion((axis) => Number(axis === along))),
    ...axes.flatMap((a) => axes.slice(a + 1).map((b) => rotation(a, b))),
  ];
}

const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, entry, i) => sum + entry * b[i], 0);

/** Gram-Schmidt on the motions' images. Returns the combinations that have none, bar the plain translations. */
function nullRotations({ fixed, dimension }: System, jacobian: SparseMatrix, motions: Float64Array[]): Float64Array[] {
  const moved = motions[0].map((_, i) => Number(motions.some((motion) => motion[i] !== 0)));
  const sizes = product({ ...jacobian, values: jacobian.values.map(Math.abs) }, moved);
  const held: { shape: Float64Array; image: Float64Array }[] = [];
  return motions.filter((shape, k) => {
    const image = product(jacobian, shape).map((sum, i) => (fixed[i] ? shape[i] : sum && sum / sizes[i]));
    for (const earlier of held) {
      const share = dot(image, earlier.image) / dot(earlier.image, earlier.image);
      for (let i = 0; i < image.length; i++) {
        image[i] -= share * earlier.image[i];
        shape[i] -= share * earlier.shape[i];
      }
    }
    if (peakOf(image) <= CANCELLED) return k >= dimension;
    held.push({ shape, image });
    return false;
  });
}

/** The ways in which a solid can turn, as one under tractions alone or pinned at one point can. */
export function findFreeRotations(system: System, jacobian: SparseMatrix): FreeRotation[] {
  const { coordinates, dimension, fields } = system;
  for (let first = 0; coordinates && dimension > 1 && first + dimension <= fields.length; first++) {
    const shapes = nullRotations(system, jacobian, rigidMotions(system, coordinates, first));
    if (shapes.length > 0) return shapes.map((shape) => ({ fields: fields.slice(first, first + dimension), shape }));
  }
  return [];
}

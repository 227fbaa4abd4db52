import { cellDimension } from "../../../mesh/mesh.js";
import { describePosition } from "../../model.js";
import type { Edges } from "./edges.js";
import type { ControlVolumes } from "./space.js";

/** Right angles whose corners were written with five digits stay below this share of a node's stiffness. */
const NOTICEABLE = 1e-3;

const ADVICE: Readonly<Record<number, string>> = {
  2:
    "The two angles opposite an edge must sum to at most 180 degrees, and one opposite the boundary must not be " +
    "obtuse. Mesh it again, or more finely there, with one of Gmsh's Delaunay algorithms.",
  3: "Obtuse angles between the faces of tetrahedra cause this, and few meshers avoid them. A box has none.",
};

/** Tells of the edges along which diffusion runs from low to high, if there are any that a free unknown feels. */
export function describeBadAngles(
  { mesh, numbering, definition }: ControlVolumes,
  edges: Edges,
  fixed: Uint8Array,
): string | undefined {
  const { pieces, firsts } = edges;
  const stiffness = new Float64Array(numbering.layout.nodeCount);
  for (let k = 0; k < pieces.ends.length; k++) stiffness[numbering.nodeAt(pieces.ends[k])] += pieces.weights[k >> 1];
  const isFree = (point: number): boolean =>
    definition.fields.some((_, field) => !fixed[numbering.unknownAt(point, field)]);
  let [count, worst, worstEnds] = [0, 0, [0, 0]];
  for (const piece of firsts) {
    const weight = edges.weightAround(piece);
    if (weight >= 0) continue;
    const ends = [...pieces.ends.subarray(2 * piece, 2 * piece + 2)];
    const share = Math.max(...ends.filter(isFree).map((end) => -weight / stiffness[numbering.nodeAt(end)]));
    if (share > NOTICEABLE) count++;
    if (share > worst) [worst, worstEnds] = [share, ends];
  }
  if (count === 0) return undefined;
  const { coordinates, dimension } = mesh;
  const [a, b] = worstEnds.map((point) => coordinates.subarray(point * dimension, (point + 1) * dimension));
  return (
    `The mesh's angles break the monotonicity of "fv": ${count} of its ${firsts.length} edges ` +
    `${count > 1 ? "have" : "has"} a negative weight, the worst at ${describePosition(a.map((x, axis) => (x + b[axis]) / 2))}. ` +
    `A field that diffuses or drifts can overshoot there. ${ADVICE[cellDimension(mesh)]}`
  );
}

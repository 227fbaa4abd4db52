import { quadraticParents } from "../elements.js";
import { CORNERS, type Mesh } from "../mesh.js";
import type { MidNodes } from "../mid-nodes.js";
import type { Batch } from "./contents.js";
import type { ElementType } from "./element-types.js";
import type { NodeNumbering } from "./nodes.js";

/** A node this near its midpoint, as a share of the way to a corner, is on it: Gmsh places nodes by iteration. */
const STRAIGHT = 1e-8;

/** A weighted sum of the nodes of a file's element. */
type Blend = readonly (readonly [node: number, weight: number])[];

/** The weights at the middle of an edge of its equally spaced nodes, from end to end. */
function middleWeights(order: number): number[] {
  const ticks = Array.from({ length: order + 1 }, (_, i) => i);
  return ticks.map((i) => ticks.reduce((weight, j) => (j === i ? weight : (weight * (order / 2 - j)) / (i - j)), 1));
}

/** Where each further node of the quadratic element lies. At every order Gmsh lists corners, then edges, then the rest. */
function blendsFor({ shape, order, nodes }: ElementType): Blend[] {
  const corners = CORNERS[shape];
  const further = quadraticParents(shape).slice(corners);
  if (order === 2 && nodes === corners + further.length) return further.map((_, k) => [[corners + k, 1]]);
  const edges = further.filter(({ length }) => length === 2);
  const middles = edges.map(
    ([from, to], edge): Blend =>
      middleWeights(order).map((weight, i) => [
        i === 0 ? from : i === order ? to : corners + edge * (order - 1) + i - 1,
        weight,
      ]),
  );
  // The serendipity map, at the centre of a quadrilateral or a hexahedron.
  const centres = further.slice(edges.length).map((parents): Blend => {
    const around = middles.filter((_, edge) => edges[edge].every((corner) => parents.includes(corner)));
    const share = 2 / parents.length;
    return [
      ...around.flat().map(([node, weight]) => [node, share * weight] as const),
      ...parents.map((corner) => [corner, (1 - share * around.length) / parents.length] as const),
    ];
  });
  return [...middles, ...centres];
}

function isOffCentre({ coordinates, dimension }: Mesh, moved: Float64Array, node: number, corner: number): boolean {
  let [offset, size, rounding] = [0, 0, 0];
  for (let axis = 0; axis < dimension; axis++) {
    const centre = coordinates[node * dimension + axis];
    offset += Math.abs(moved[node * dimension + axis] - centre);
    size += Math.abs(coordinates[corner * dimension + axis] - centre);
    rounding += 16 * Number.EPSILON * Math.abs(centre);
  }
  return offset > STRAIGHT * size + rounding;
}

/** A straight quadratic mesh with its further nodes where the file's cells put them, unless that bends nothing. */
export function curved(straight: Mesh, mids: MidNodes, cells: readonly Batch[], numbering: NodeNumbering): Mesh {
  const { dimension } = straight;
  const coordinates = straight.coordinates.slice();
  let isCurved = false;
  for (const batch of cells.filter(({ type }) => type.order > 1)) {
    const { type } = batch;
    const blends = blendsFor(type);
    const parents = quadraticParents(type.shape).slice(CORNERS[type.shape]);
    const corners = new Int32Array(CORNERS[type.shape]);
    const tags = batch.allNodes.values;
    const positions = new Float64Array(3 * type.nodes);
    for (let cell = 0; cell * type.nodes < tags.length; cell++) {
      for (let k = 0; k < type.nodes; k++) numbering.copyPosition(tags[cell * type.nodes + k], positions, 3 * k);
      for (let k = 0; k < corners.length; k++) corners[k] = numbering.numberOf(tags[cell * type.nodes + k]) as number;
      for (let k = 0; k < blends.length; k++) {
        const node = mids.find(corners, 0, parents[k]);
        // A repeated cell whose corners come in another order may have other edges.
        if (node < 0) continue;
        for (let axis = 0; axis < dimension; axis++) {
          let sum = 0;
          for (const term of blends[k]) sum += term[1] * positions[3 * term[0] + axis];
          coordinates[node * dimension + axis] = sum;
        }
        isCurved ||= isOffCentre(straight, coordinates, node, corners[parents[k][0]]);
      }
    }
  }
  return isCurved ? { ...straight, coordinates, isCurved } : straight;
}

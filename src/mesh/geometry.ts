import { cellJacobian, determinant, identity, measureRule } from "./cell-map.js";
import { bulgeOf } from "./curvature.js";
import { nodesOf } from "./elements.js";
import { blockSize, type CellBlock, CORNERS, cellCount, type Mesh } from "./mesh.js";

/** A determinant this far below the product of its columns' lengths is rounding error. */
const FLATNESS = 1e-14;

export interface Bounds {
  readonly min: number[];
  readonly max: number[];
}

/** The bounding box of points that have `dimension` numbers each. Numbers that are not finite are passed over. */
export function boundsOf(points: Float64Array, dimension: number): Bounds {
  const bounds: Bounds = { min: [], max: [] };
  for (let axis = 0; axis < dimension; axis++) {
    let min = Infinity;
    let max = -Infinity;
    for (let i = axis; i < points.length; i += dimension) {
      if (points[i] < min && points[i] > -Infinity) min = points[i];
      if (points[i] > max && points[i] < Infinity) max = points[i];
    }
    bounds.min.push(min);
    bounds.max.push(max);
  }
  return bounds;
}

export function positionOf({ coordinates, dimension }: Mesh, node: number): number[] {
  return Array.from(coordinates.subarray(node * dimension, (node + 1) * dimension));
}

export function distanceBetween(a: readonly number[], b: readonly number[]): number {
  return Math.hypot(...a.map((x, axis) => x - b[axis]));
}

/** The mean of each cell's corners, `mesh.dimension` numbers per cell. */
export function cellCentres(mesh: Mesh): Float64Array {
  const { coordinates, dimension } = mesh;
  const centres = new Float64Array(cellCount(mesh) * dimension);
  let at = 0;
  for (const { shape, nodes } of mesh.blocks) {
    const corners = CORNERS[shape];
    for (let start = 0; start < nodes.length; start += corners)
      for (let axis = 0; axis < dimension; axis++) {
        // Summing offsets keeps the centres of a row of box cells exactly in line.
        const origin = coordinates[nodes[start] * dimension + axis];
        let sum = 0;
        for (let i = 1; i < corners; i++) sum += coordinates[nodes[start + i] * dimension + axis] - origin;
        centres[at++] = origin + sum / corners;
      }
  }
  return centres;
}

function columnProduct(m: Float64Array): number {
  let product = 1;
  for (let i = 0; i < 9; i += 3) product *= Math.abs(m[i]) + Math.abs(m[i + 1]) + Math.abs(m[i + 2]);
  return product;
}

/** Whether a shell's normal, or a segment's tangent, is opposed to that of another Jacobian. */
function turnsBack(jacobian: Float64Array, column: number, other: Float64Array): boolean {
  let dot = 0;
  for (let i = 3 * column; i < 3 * column + 3; i++) dot += jacobian[i] * other[i];
  return dot <= 0;
}

/** Each cell's length, area or volume (zero where it is flat within rounding), and whether it folds over itself. */
export function cellMeasures(mesh: Mesh, block: CellBlock): { measures: Float64Array; tangled: Uint8Array } {
  const { shape } = block;
  const straight = measureRule(shape);
  const curved = mesh.isCurved ? measureRule(shape, 2) : straight;
  const bulge = bulgeOf(mesh, block);
  const { nodes, arity } = nodesOf(block);
  const own = straight.points[0].dimension;
  const isEmbedded = own < mesh.dimension;
  const measures = new Float64Array(blockSize(block));
  const tangled = new Uint8Array(measures.length);
  const [jacobian, inner] = [identity(), identity()];
  for (let cell = 0; cell < measures.length; cell++) {
    const isBent = bulge(cell) > 0;
    const { points, weights } = isBent ? curved : straight;
    // A shell's determinant is never negative, so its direction is compared with that at the middle Gauss point.
    if (isEmbedded) cellJacobian(mesh, nodes, cell * arity, points[isBent ? (3 ** own - 1) / 2 : 0], inner);
    let sum = 0;
    let scale = 0;
    let signs = 0;
    for (let point = 0; point < points.length; point++) {
      cellJacobian(mesh, nodes, cell * arity, points[point], jacobian);
      const sign = isEmbedded && turnsBack(jacobian, own === 1 ? 0 : 2, inner) ? -1 : 1;
      const value = sign * determinant(jacobian);
      sum += weights[point] * value;
      scale += weights[point] * columnProduct(jacobian);
      signs |= value > 0 ? 1 : 2;
    }
    measures[cell] = Math.abs(sum) > FLATNESS * scale ? Math.abs(sum) : 0;
    tangled[cell] = signs === 3 ? 1 : 0;
  }
  return { measures, tangled };
}

/** A point as it appears in a message. */
export function formatPoint(point: ArrayLike<number>): string {
  return `(${Array.from(point, (value) => Number(value.toPrecision(7))).join(", ")})`;
}

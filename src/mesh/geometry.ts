import { cellJacobian, determinant, identity, measureRule } from "./cell-map.js";
import { bulgeOf } from "./curvature.js";
import { nodesOf } from "./elements.js";
import { blockSize, type CellBlock, CORNERS, cellCount, type Mesh } from "./mesh.js";
import { coordinateOf, type Points } from "./points.js";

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

export function positionOf(points: Points, point: number): number[] {
  return Array.from({ length: points.dimension }, (_, axis) => coordinateOf(points, point, axis));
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

function unlessFlat(measure: number, scale: number): number {
  return Math.abs(measure) > FLATNESS * scale ? Math.abs(measure) : 0;
}

function triangleAreas(points: Float64Array, nodes: Int32Array, areas: Float64Array): void {
  for (let cell = 0; cell < areas.length; cell++) {
    const origin = 2 * nodes[3 * cell];
    const a = 2 * nodes[3 * cell + 1];
    const b = 2 * nodes[3 * cell + 2];
    const ax = points[a] - points[origin];
    const ay = points[a + 1] - points[origin + 1];
    const bx = points[b] - points[origin];
    const by = points[b + 1] - points[origin + 1];
    areas[cell] = unlessFlat(ax * by - ay * bx, (Math.abs(ax) + Math.abs(ay)) * (Math.abs(bx) + Math.abs(by))) / 2;
  }
}

function tetrahedronVolumes(points: Float64Array, nodes: Int32Array, volumes: Float64Array): void {
  const edges = identity();
  for (let cell = 0; cell < volumes.length; cell++) {
    for (let edge = 0, origin = 3 * nodes[4 * cell]; edge < 3; edge++) {
      const end = 3 * nodes[4 * cell + edge + 1];
      edges[3 * edge] = points[end] - points[origin];
      edges[3 * edge + 1] = points[end + 1] - points[origin + 1];
      edges[3 * edge + 2] = points[end + 2] - points[origin + 2];
    }
    volumes[cell] = unlessFlat(determinant(edges), columnProduct(edges)) / 6;
  }
}

/** Each cell's length, area or volume (zero where it is flat within rounding), and whether it folds over itself. */
export function cellMeasures(
  mesh: Mesh,
  block: CellBlock,
  measures: Float64Array = new Float64Array(blockSize(block)),
): { measures: Float64Array; tangled: Uint8Array } {
  const { shape } = block;
  const tangled = new Uint8Array(measures.length);
  // Straight simplices are most of any large mesh, and their edges are their Jacobian.
  if (mesh.isCurved) integrateMeasures(mesh, block, measures, tangled);
  else if (shape === "triangle" && mesh.dimension === 2) triangleAreas(mesh.coordinates, block.nodes, measures);
  else if (shape === "tetrahedron") tetrahedronVolumes(mesh.coordinates, block.nodes, measures);
  else integrateMeasures(mesh, block, measures, tangled);
  return { measures, tangled };
}

function integrateMeasures(mesh: Mesh, block: CellBlock, measures: Float64Array, tangled: Uint8Array): void {
  const straight = measureRule(block.shape);
  const curved = mesh.isCurved ? measureRule(block.shape, 2) : straight;
  const bulge = bulgeOf(mesh, block);
  const { nodes, arity } = nodesOf(block);
  const own = straight.points[0].dimension;
  const isEmbedded = own < mesh.dimension;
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
    measures[cell] = unlessFlat(sum, scale);
    tangled[cell] = signs === 3 ? 1 : 0;
  }
}

/** A point as it appears in a message. */
export function formatPoint(point: ArrayLike<number>): string {
  return `(${Array.from(point, (value) => Number(value.toPrecision(7))).join(", ")})`;
}

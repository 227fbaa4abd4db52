import { cellJacobian, determinant, identity, measureRule } from "./cell-map.js";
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

/** Each cell's length, area or volume (zero where it is flat within rounding), and whether it folds over itself. */
export function cellMeasures(mesh: Mesh, block: CellBlock): { measures: Float64Array; tangled: Uint8Array } {
  const { points, weight } = measureRule(block.shape);
  const corners = CORNERS[block.shape];
  const measures = new Float64Array(blockSize(block));
  const tangled = new Uint8Array(measures.length);
  const jacobian = identity();
  for (let cell = 0; cell < measures.length; cell++) {
    let sum = 0;
    let scale = 0;
    let signs = 0;
    for (let point = 0; point < points.length; point++) {
      cellJacobian(mesh, block.nodes, cell * corners, points[point], jacobian);
      const value = determinant(jacobian);
      sum += value;
      scale += columnProduct(jacobian);
      signs |= value > 0 ? 1 : 2;
    }
    measures[cell] = Math.abs(sum) > FLATNESS * scale ? Math.abs(sum) * weight : 0;
    tangled[cell] = signs === 3 ? 1 : 0;
  }
  return { measures, tangled };
}

/** A point as it appears in a message. */
export function formatPoint(point: ArrayLike<number>): string {
  return `(${Array.from(point, (value) => Number(value.toPrecision(7))).join(", ")})`;
}

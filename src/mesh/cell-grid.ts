import { productOf } from "../common/numbers.js";
import { accumulate } from "../linalg/sparse.js";
import { nodesOf } from "./elements.js";
import { boundsOf } from "./geometry.js";
import { blockSize, type CellBlock, type Mesh } from "./mesh.js";

/** How far a cell reaches beyond its box, as a share of its size: two meshes cut a curved boundary differently. */
export const REACH = 0.15;
const CELLS_PER_BUCKET = 4;

/** Finds the cells of one block that are near a point, through a uniform grid of buckets. */
export class CellGrid {
  /** Each cell's lowest and highest coordinate along each axis, and how far it reaches beyond them. */
  private readonly boxes: Float64Array;
  private readonly reaches: Float64Array;
  private readonly origin: readonly number[];
  private readonly widths: readonly number[];
  private readonly counts: readonly number[];
  private readonly starts: Int32Array;
  private readonly cells: Int32Array;

  constructor(
    private readonly mesh: Mesh,
    block: CellBlock,
  ) {
    const { dimension } = mesh;
    const size = blockSize(block);
    this.boxes = new Float64Array(2 * dimension * size);
    this.reaches = new Float64Array(size);
    const typical = this.measureCells(block);
    const { min, max } = boundsOf(mesh.coordinates, dimension);
    // Buckets have the shape of the average cell.
    const along = min.map((low, axis) => (max[axis] - low) / typical[axis] || 1);
    const thinning = (size / CELLS_PER_BUCKET / productOf(along)) ** (1 / dimension);
    this.origin = min;
    this.counts = along.map((count) => Math.max(1, Math.min(size, Math.round(count * thinning) || 1)));
    this.widths = min.map((low, axis) => (max[axis] - low) / this.counts[axis]);
    this.starts = new Int32Array(productOf(this.counts) + 1);
    this.visitBuckets((bucket) => this.starts[bucket + 1]++);
    const next = accumulate(this.starts).slice();
    this.cells = new Int32Array(next[next.length - 1]);
    this.visitBuckets((bucket, cell) => {
      this.cells[next[bucket]++] = cell;
    });
  }

  /** Fills in the boxes, and returns their mean length along each axis. */
  private measureCells(block: CellBlock): Float64Array {
    const { nodes, arity } = nodesOf(block);
    const { boxes, reaches } = this;
    const { coordinates, dimension } = this.mesh;
    const means = new Float64Array(dimension);
    for (let cell = 0, at = 0; cell < reaches.length; cell++)
      for (let axis = 0; axis < dimension; axis++) {
        let low = Number.POSITIVE_INFINITY;
        let high = Number.NEGATIVE_INFINITY;
        for (let k = cell * arity; k < (cell + 1) * arity; k++) {
          low = Math.min(low, coordinates[nodes[k] * dimension + axis]);
          high = Math.max(high, coordinates[nodes[k] * dimension + axis]);
        }
        boxes[at++] = low;
        boxes[at++] = high;
        reaches[cell] = Math.max(reaches[cell], REACH * (high - low));
        means[axis] += (high - low) / reaches.length;
      }
    return means;
  }

  private indexOf(axis: number, position: number): number {
    if (axis >= this.counts.length) return 0;
    return Math.max(
      0,
      Math.min(this.counts[axis] - 1, Math.floor((position - this.origin[axis]) / this.widths[axis]) || 0),
    );
  }

  private visitBuckets(visit: (bucket: number, cell: number) => void): void {
    const { boxes, reaches } = this;
    const [nx, ny = 1] = this.counts;
    const end = (cell: number, axis: number, side: 0 | 1): number =>
      this.indexOf(axis, boxes[2 * (cell * this.mesh.dimension + axis) + side] + (2 * side - 1) * reaches[cell]);
    for (let cell = 0; cell < reaches.length; cell++)
      for (let z = end(cell, 2, 0); z <= end(cell, 2, 1); z++)
        for (let y = end(cell, 1, 0); y <= end(cell, 1, 1); y++)
          for (let x = end(cell, 0, 0); x <= end(cell, 0, 1); x++) visit(x + nx * (y + ny * z), cell);
  }

  /** Offers each cell whose box holds the point, or with `loosely` reaches it, until `accept` takes one. */
  some(point: readonly number[], loosely: boolean, accept: (cell: number, reach: number) => boolean): boolean {
    const { boxes, starts, counts } = this;
    let bucket = 0;
    for (let axis = point.length - 1; axis >= 0; axis--)
      bucket = bucket * counts[axis] + this.indexOf(axis, point[axis]);
    for (let k = starts[bucket]; k < starts[bucket + 1]; k++) {
      const cell = this.cells[k];
      const margin = loosely ? this.reaches[cell] : 0;
      let holds = true;
      for (let axis = 0, at = 2 * cell * point.length; holds && axis < point.length; axis++, at += 2)
        holds = point[axis] >= boxes[at] - margin && point[axis] <= boxes[at + 1] + margin;
      if (holds && accept(cell, this.reaches[cell])) return true;
    }
    return false;
  }
}

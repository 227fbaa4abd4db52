import { cellJacobian, determinant, identity, ShapeFunctions } from "./cell-map.js";
import { type CellBlock, CORNERS, type Mesh } from "./mesh.js";

const NEWTON_STEPS = 40;

/** Inverts the map from the reference cell to the cells of one block. */
export class CellLocator {
  private readonly functions: ShapeFunctions;
  private readonly reference = new Float64Array(3);
  private readonly miss = new Float64Array(3);
  private readonly jacobian = identity();
  private readonly replaced = identity();

  constructor(
    private readonly mesh: Mesh,
    private readonly block: CellBlock,
  ) {
    this.functions = new ShapeFunctions(block.shape);
  }

  /** The weight of each corner at the place found by the last call of `distance`. */
  get weights(): Float64Array {
    return this.functions.values;
  }

  /** Finds the place in a cell that matches `point`, or one on its surface nearby, and returns how far off it is. */
  distance(cell: number, point: readonly number[]): number {
    const { reference, jacobian, replaced, functions } = this;
    const { dimension } = this.mesh;
    const start = cell * CORNERS[this.block.shape];
    reference.fill(functions.isSimplex ? 0 : 0.5);
    for (let step = 0; step < NEWTON_STEPS; step++) {
      this.measureMiss(start, point);
      cellJacobian(this.mesh, this.block.nodes, start, functions, jacobian);
      const volume = determinant(jacobian);
      let change = 0;
      for (let axis = 0; axis < dimension && volume !== 0; axis++) {
        replaced.set(jacobian);
        replaced.set(this.miss, 3 * axis);
        const move = determinant(replaced) / volume;
        // Staying inside keeps Newton away from the false solutions beyond a distorted cell.
        const next = Math.min(1, Math.max(0, reference[axis] + move));
        change += Math.abs(next - reference[axis]);
        reference[axis] = next;
      }
      if (functions.isSimplex || change < 1e-14) break;
    }
    const sum = reference[0] + reference[1] + reference[2];
    if (functions.isSimplex && sum > 1) for (let axis = 0; axis < dimension; axis++) reference[axis] /= sum;
    return this.measureMiss(start, point);
  }

  private measureMiss(start: number, point: readonly number[]): number {
    const { coordinates, dimension } = this.mesh;
    const { values } = this.functions.moveTo(this.reference);
    const { miss } = this;
    miss.fill(0);
    for (let corner = 0; corner < values.length; corner++)
      for (let axis = 0; axis < dimension; axis++)
        miss[axis] += values[corner] * (point[axis] - coordinates[this.block.nodes[start + corner] * dimension + axis]);
    return Math.hypot(miss[0], miss[1], miss[2]);
  }
}

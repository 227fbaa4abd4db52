import { cellJacobian, determinant, identity, referenceCentre } from "./cell-map.js";
import { nodesOf, orderOf } from "./elements.js";
import { factorsOf, ShapeFunctions } from "./lagrange.js";
import type { CellBlock, Mesh } from "./mesh.js";

const NEWTON_STEPS = 40;

/** Inverts the map from the reference cell to the cells of one block. */
export class CellLocator {
  /** All nodes of each cell in turn, `arity` for each. */
  readonly nodes: Int32Array;
  readonly arity: number;
  /** The functions of the map, which are linear unless the mesh is curved, and those of a field. */
  private readonly functions: ShapeFunctions;
  private readonly fieldFunctions: ShapeFunctions;
  private readonly isAffine: boolean;
  /** The leading reference coordinates, whose sum is at most 1. */
  private readonly simplexAxes: number;
  private readonly firstGuess: readonly number[];
  private readonly reference = new Float64Array(3);
  private readonly previous = new Float64Array(3);
  private readonly miss = new Float64Array(3);
  private readonly jacobian = identity();
  private readonly replaced = identity();

  constructor(
    private readonly mesh: Mesh,
    block: CellBlock,
  ) {
    const { shape } = block;
    const { nodes, arity } = nodesOf(block);
    this.nodes = nodes;
    this.arity = arity;
    this.fieldFunctions = new ShapeFunctions(shape, orderOf(block));
    this.functions = block.quadratic && !mesh.isCurved ? new ShapeFunctions(shape, 1) : this.fieldFunctions;
    this.isAffine = !mesh.isCurved && factorsOf(shape).length === 1;
    this.simplexAxes = factorsOf(shape)[0];
    this.firstGuess = referenceCentre(shape).map((x) => (this.isAffine ? 0 : x));
  }

  /** The weight of each node at the place found by the last call of `distance`. */
  get weights(): Float64Array {
    if (this.fieldFunctions !== this.functions) this.fieldFunctions.moveTo(this.reference);
    return this.fieldFunctions.values;
  }

  /** Finds the place in a cell that matches `point`, or one on its surface nearby, and returns how far off it is. */
  distance(cell: number, point: readonly number[]): number {
    const { reference, previous, jacobian, replaced, functions, simplexAxes } = this;
    const { dimension } = functions;
    const start = cell * this.arity;
    for (let axis = 0; axis < dimension; axis++) reference[axis] = this.firstGuess[axis];
    for (let step = 0; step < NEWTON_STEPS; step++) {
      this.measureMiss(start, point);
      cellJacobian(this.mesh, this.nodes, start, functions, jacobian);
      const volume = determinant(jacobian);
      if (volume === 0) break;
      let sum = 0;
      for (let axis = 0; axis < dimension; axis++) {
        replaced.set(jacobian);
        replaced.set(this.miss, 3 * axis);
        previous[axis] = reference[axis];
        // Staying inside keeps Newton away from the false solutions beyond a distorted cell.
        reference[axis] = Math.min(1, Math.max(0, reference[axis] + determinant(replaced) / volume));
        if (axis < simplexAxes) sum += reference[axis];
      }
      let change = 0;
      for (let axis = 0; axis < dimension; axis++) {
        if (axis < simplexAxes && sum > 1) reference[axis] /= sum;
        change += Math.abs(reference[axis] - previous[axis]);
      }
      if (this.isAffine || change < 1e-14) break;
    }
    return this.measureMiss(start, point);
  }

  private measureMiss(start: number, point: readonly number[]): number {
    const { coordinates, dimension } = this.mesh;
    const { values } = this.functions.moveTo(this.reference);
    const { miss, nodes } = this;
    miss.fill(0);
    for (let k = 0; k < values.length; k++)
      for (let axis = 0; axis < dimension; axis++)
        miss[axis] += values[k] * (point[axis] - coordinates[nodes[start + k] * dimension + axis]);
    return Math.hypot(miss[0], miss[1], miss[2]);
  }
}

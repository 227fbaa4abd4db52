import { addScaled, copy } from "../../linalg/arrays.js";
import { addProduct, multiply, product, type SparseMatrix, transpose, transposedProduct } from "../../linalg/sparse.js";
import { type System, unknownPattern } from "../../problem/system.js";
import type { Host } from "../array-backend.js";
import type { Evaluate } from "./equations.js";

export class ReferenceHost implements Host {
  /** Per field, as in Scaling. */
  scales: Float64Array;
  readonly copy: Host["copy"] = copy;
  readonly addScaled: Host["addScaled"] = addScaled;
  private readonly matrix: SparseMatrix;
  private readonly scratch: Float64Array;
  private prolongation!: SparseMatrix<Float32Array>;
  private restriction!: SparseMatrix;
  private coupling!: SparseMatrix;
  private galerkin?: SparseMatrix;

  constructor(
    private readonly system: System,
    private readonly owner: Int32Array,
    private readonly evaluate: Evaluate,
  ) {
    const pattern = unknownPattern(system);
    this.matrix = { ...pattern, width: system.layout.size, values: new Float64Array(pattern.columns.length) };
    this.scales = new Float64Array(system.fields.length).fill(1);
    this.scratch = this.allocate();
  }

  setProlongation(prolongation: SparseMatrix<Float32Array>): void {
    this.prolongation = prolongation;
    this.restriction = transpose(prolongation);
    this.galerkin = undefined;
  }

  allocate(): Float64Array {
    return new Float64Array(this.system.layout.size);
  }

  private assemble(u: Float64Array, residual: Float64Array, values?: Float64Array): void {
    const { fixed, layout } = this.system;
    const { starts } = this.matrix;
    this.evaluate(u, residual, values);
    for (let row = 0; row < residual.length; row++) {
      if (!fixed[row] && this.owner[layout.nodeOf(row)] >= 0) continue;
      residual[row] = 0;
      values?.fill(0, starts[row], starts[row + 1]);
    }
  }

  residual(u: Float64Array, out: Float64Array): void {
    this.assemble(u, out);
  }

  linearize(u: Float64Array, residual: Float64Array, magnitude: Float64Array, coarse: boolean): void {
    const { scales } = this;
    const { fieldOf } = this.system.layout;
    const { starts, columns, values } = this.matrix;
    this.assemble(u, residual, values);
    for (let row = 0; row < residual.length; row++) {
      let sum = 0;
      for (let k = starts[row]; k < starts[row + 1]; k++) sum += Math.abs(values[k]) * scales[fieldOf[columns[k]]];
      magnitude[row] = sum;
    }
    if (coarse) this.coupling = multiply(this.restriction, this.matrix);
  }

  jacobian(u: Float64Array): SparseMatrix {
    this.assemble(u, this.scratch, this.matrix.values);
    return this.matrix;
  }

  restrict(r: Float64Array): Float64Array {
    return transposedProduct(this.prolongation, r);
  }

  prolong(z: Float64Array, base: Float64Array | undefined, out: Float64Array): void {
    if (base) out.set(base);
    else out.fill(0);
    addProduct(this.prolongation, z, out);
  }

  coarseJacobian(): SparseMatrix {
    const matrix = multiply(this.coupling, this.prolongation);
    this.galerkin = { ...(this.galerkin ?? matrix), values: matrix.values };
    return this.galerkin;
  }

  /** P0^T J v */
  coarseProduct(v: Float64Array): Float64Array {
    return product(this.coupling, v);
  }
}

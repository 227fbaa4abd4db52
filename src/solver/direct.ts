import type { State } from "../backends/backend.js";
import type { Analysis } from "../linalg/direct/fronts.js";
import { SparseLU } from "../linalg/direct/sparse-lu.js";
import { product, type SparseMatrix } from "../linalg/sparse.js";
import type { Correction } from "./correction.js";
import type { Ingredients, Scheme } from "./method.js";

/** The sparse LU of the whole Jacobian, in float64 on the host. */
export class DirectSolver {
  private readonly factors: SparseLU;
  private jacobian?: SparseMatrix;

  constructor(
    private readonly analysis: Analysis,
    private readonly fixed: Uint8Array,
  ) {
    this.factors = new SparseLU(analysis.pattern, analysis);
  }

  /** Fixed unknowns are left out, and the LU holds them at zero. */
  private factor(given: SparseMatrix): void {
    const { fixed } = this;
    const { starts, columns } = this.analysis.pattern;
    const values = new Float64Array(starts[fixed.length]);
    for (let row = 0; row < fixed.length; row++)
      for (let k = starts[row]; k < starts[row + 1] && !fixed[row]; k++)
        if (!fixed[columns[k]] && Number.isFinite(given.values[k])) values[k] = given.values[k];
    if (this.jacobian?.values.every((value, k) => value === values[k])) return;
    this.jacobian = { starts, columns, values, width: fixed.length };
    this.factors.factor(values);
  }

  /** Newton's method on F. GMRES still runs, and makes up for the rounding of the factors. */
  readonly method = ({ space }: Ingredients): Scheme => {
    const { states, equations } = space.backend;
    const spare = space.state();
    const divide = (b: Float64Array, out: State): void => states.write(this.factors.solve(b, b), out);
    const correction: Correction = {
      evaluate: async ({ state, residual }, { reuse }, out): Promise<void> => {
        await space.clock.checkpoint();
        space.clock.enter("coarse");
        if (!reuse) this.factor(await equations.jacobian(state));
        divide(
          (await states.read(residual)).map((entry) => -entry),
          out,
        );
      },
      product: async (v, out): Promise<void> => {
        await states.fromVector(v, 1, spare);
        divide(product(this.jacobian as SparseMatrix, await states.read(spare)), spare);
        states.toVector(spare, 1, out);
      },
    };
    return { correction, step: "newton", merit: "residual" };
  };
}

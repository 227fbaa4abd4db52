import type { Projection } from "../../backends/backend.js";
import { firstNonFinite } from "../../common/numbers.js";
import { addScaled } from "../../linalg/arrays.js";
import { SparseLU } from "../../linalg/direct/sparse-lu.js";
import { LevelInverse } from "../../linalg/levels/inverse.js";
import type { SparseMatrix } from "../../linalg/sparse.js";
import type { Effort } from "../correction.js";
import { searchLine, type Trial } from "../line-search.js";
import type { Workspace } from "../workspace.js";
import { type NewtonPieces, solveByErrorOrientedNewton } from "./error-oriented.js";

/** F0 at one point. Where it is a Galerkin function, `projection` is P0^T J at the fine state behind that point. */
export interface CoarseLinearization {
  readonly residual: Float64Array;
  jacobian(): Promise<SparseMatrix>;
  readonly projection?: Projection;
}

/** F0, the nonlinear function of the coarse level. */
export interface CoarseFunction {
  residual(z: Float64Array): Promise<Float64Array>;
  linearize(z: Float64Array): Promise<CoarseLinearization>;
}

/** F0 less its target. `factor` gives the same, and factors the Jacobian for a solve's step of that number. */
interface CoarseProblem {
  residual(z: Float64Array): Promise<Float64Array>;
  factor(z: Float64Array, steps: number): Promise<Float64Array>;
}

/** A coarse residual sums the rounding of many fine ones, so its noise lies well above epsilon. */
const NOISE = 1e-12;
/** A flow below this share of its least scale is little more than the rounding of its pressure. */
const CLEAR_OF_ROUNDING = 1e-6;
/** A step this small, relative to the fields, is taken without a look at the residual. */
const SAFE_STEP = 1e-3;
/**
 * Only a first step is ever shortened much by a solve that succeeds. A later one that needs more trials than this is
 * creeping towards a fold, at a pass over the fine level for each.
 */
const LATER_TRIALS = 7;

/** From rest, the heated cavity at Rayleigh number 1e6 needs steps as short as 0.01. */
const SHORTEST_STEP = 3e-3;
/** Near a solution the coarse problem takes one or two whole steps. */
const WITHIN_EASY_REACH = { shortest: 0.1, maxSteps: 6 };

/** Newton's method on the coarse level, with a sparse direct solver. */
export class CoarseSolver {
  /** The linearisation that was last factored. */
  factored?: CoarseLinearization;
  /** The general LU takes over for good from a level inverse that has declined. */
  private factors?: LevelInverse | SparseLU;
  private pattern?: Int32Array;
  private readonly rowScales: Float64Array;

  /** `fields` has the field of each coarse unknown. */
  constructor(
    private readonly space: Workspace,
    private readonly fields: Int32Array,
  ) {
    this.rowScales = new Float64Array(fields.length);
  }

  zeros(): Float64Array {
    return new Float64Array(this.fields.length);
  }

  async factor(at: CoarseLinearization): Promise<void> {
    const jacobian = await at.jacobian();
    this.factored = at;
    const { starts, columns } = jacobian;
    const given = jacobian.values;
    const values = firstNonFinite(given) < 0 ? given : given.map((value) => (Number.isFinite(value) ? value : 0));
    const { rowScales, fields } = this;
    const { scaling, isSaddlePoint } = this.space;
    const scales = new Float64Array(fields).map((field) => scaling.fields[field]);
    for (let row = 0; row < rowScales.length; row++) {
      let magnitude = 0;
      for (let k = starts[row], end = starts[row + 1]; k < end; k++)
        magnitude += Math.abs(values[k]) * scales[columns[k]];
      rowScales[row] = magnitude > 1e-290 ? 1 / magnitude : 0;
    }
    if (this.pattern !== columns) this.factors = isSaddlePoint ? undefined : LevelInverse.of(jacobian);
    this.pattern = columns;
    if (this.factors instanceof LevelInverse && !this.factors.factor(values, rowScales, scales))
      this.factors = undefined;
    this.factors ??= new SparseLU(jacobian);
    if (this.factors instanceof SparseLU) this.factors.factor(values);
  }

  /** J0^-1 r, with the Jacobian last factored. */
  divide(r: Float64Array): Float64Array {
    const x = (this.factors as LevelInverse | SparseLU).solve(r, this.zeros());
    for (let row = 0; row < x.length; row++) if (this.rowScales[row] === 0) x[row] = 0;
    return x;
  }

  private trial(residual: Float64Array, direction: Float64Array): Trial {
    const { slopes } = this.space.scaling;
    let [squares, slope] = [0, 0];
    for (let row = 0; row < residual.length; row++) {
      squares += (this.rowScales[row] * residual[row]) ** 2;
      slope += slopes[this.fields[row]] * direction[row] * residual[row];
    }
    return { norm: Math.sqrt(squares / residual.length), slope };
  }

  /**
   * Solves F0(z) = target, from the given z and in place. `first` is the linearisation there. Returns whether it got
   * there; if not, z is the last iterate that lowered the residual.
   */
  async solve(
    f0: CoarseFunction,
    target: Float64Array,
    z: Float64Array,
    first: CoarseLinearization,
    effort: Effort,
  ): Promise<boolean> {
    const excess = (residual: Float64Array): Float64Array => addScaled(residual, -1, target, this.zeros());
    const problem: CoarseProblem = {
      residual: async (at) => excess(await f0.residual(at)),
      factor: async (at, steps) => {
        await this.space.clock.checkpoint();
        const here = steps === 0 ? first : await f0.linearize(at);
        if (steps > 0 || !effort.reuse) await this.factor(here);
        return excess(here.residual);
      },
    };
    const solved = await (this.space.isSaddlePoint
      ? this.byError(problem, z, effort)
      : this.byResidual(problem, z, effort));
    if (effort.exact) await this.factor(await f0.linearize(z));
    return solved;
  }

  private stepFor(residual: Float64Array): Float64Array {
    return this.divide(residual).map((entry) => -entry);
  }

  /** A multiplier only follows the other fields, and is left out. */
  private relativeNorm(z: Float64Array, step: Float64Array): (step: Float64Array) => number {
    const { fields, space } = this;
    const peaks = space.sizes.slice();
    for (const [row, field] of fields.entries())
      peaks[field] = Math.max(peaks[field], Math.abs(z[row]), Math.abs(step[row]));
    const sizes = space.pooled(peaks);
    const weights = space.leastScales(sizes).map((least, field) => {
      const size = Math.max(sizes[field], CLEAR_OF_ROUNDING * least);
      return size > 0 && !space.roles[field]?.isMultiplier ? 1 / size : 0;
    });
    return (other) =>
      Math.sqrt(other.reduce((sum, entry, row) => sum + (weights[fields[row]] * entry) ** 2, 0) / z.length);
  }

  private byError(problem: CoarseProblem, z: Float64Array, effort: Effort): Promise<boolean> {
    const pieces: NewtonPieces = {
      step: async (at, steps) => this.stepFor(await problem.factor(at, steps)),
      simplifiedStep: async (at) => this.stepFor(await problem.residual(at)),
      normAt: (at, step) => this.relativeNorm(at, step),
    };
    const negligible = effort.exact || effort.careful ? NOISE : 0.1 * SAFE_STEP;
    const reach = effort.needsCoarseSolution ? WITHIN_EASY_REACH : { shortest: SHORTEST_STEP };
    return solveByErrorOrientedNewton(pieces, z, { ...effort, ...reach, negligible });
  }

  private async byResidual(problem: CoarseProblem, z: Float64Array, effort: Effort): Promise<boolean> {
    const scales = this.space.scaling.fields;
    let [fall, solved] = [1, false];
    for (let steps = 0; !solved && steps < effort.maxSteps; steps++) {
      const residual = await problem.factor(z, steps);
      const direction = this.stepFor(residual);
      const start = this.trial(residual, direction);
      const safe =
        !effort.exact &&
        !effort.careful &&
        direction.every((entry, row) => Math.abs(entry) <= SAFE_STEP * scales[this.fields[row]]);
      const at = async (t: number): Promise<Trial> =>
        this.trial(await problem.residual(addScaled(z, t, direction, this.zeros())), direction);
      const found =
        safe || start.norm === 0
          ? { t: 1, norm: 0 }
          : await searchLine(start, at, NOISE, steps > 0 && !effort.exact ? LATER_TRIALS : undefined);
      if (!found) break;
      addScaled(z, found.t, direction, z);
      fall *= Math.min(found.norm / start.norm || 0, 4);
      solved = fall <= effort.tolerance || (found.norm <= NOISE && found.norm > 0.1 * start.norm);
    }
    return solved;
  }
}

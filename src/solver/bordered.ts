import type { State } from "../backends/backend.js";
import { type GmresLimits, gmres, linearFloor } from "../linalg/gmres.js";
import type { Vector } from "../linalg/vector-space.js";
import type { Correction } from "./correction.js";
import type { Workspace } from "./workspace.js";

export interface BorderedOutcome {
  /** m */
  readonly rise: number;
  readonly iterations: number;
  /** The error that may be left, relative to the solution. */
  readonly error: number;
  readonly solved: boolean;
}

/**
 * Solves A v + b m = c under the constraint n . v + corner m = 0, where A is a correction's preconditioned Jacobian.
 *
 * A is singular at a fold, but this system is not. GMRES runs on the constraint's hyperplane, which a reflection maps
 * onto the vectors of the back end (Walker, 1999). Close to a fold the preconditioner can be all but singular too. The
 * mode that it then blows up is that of b, and is damped again.
 */
export class BorderedSolver {
  /** n, A n and b, with n and b of length 1. */
  private readonly normal: Vector;
  private readonly image: Vector;
  private readonly column: Vector;
  private readonly rhs: Vector;
  private readonly solution: Vector;
  /** With p = n . y, the reflection takes y to v = y + `along` p n and m = `rise` p. */
  private border = { along: 0, rise: 0, columnLength: 0, imageOnColumn: 0, damping: 1 };

  constructor(
    private readonly space: Workspace,
    private readonly correction: Correction,
  ) {
    [this.normal, this.image, this.column, this.rhs, this.solution] = [0, 1, 2, 3, 4].map(() => space.vector());
  }

  /** Returns the state's length. */
  private async normalise(state: State, out: Vector): Promise<number> {
    const { space } = this;
    const length = space.length(await space.states.norms(state));
    space.states.toVector(state, length > 0 ? 1 / length : 0, out);
    return length;
  }

  /** To be called after each evaluation of the correction at a new iterate. */
  async setBorder(b: State, n: State, corner: number): Promise<void> {
    const { normal, image, column } = this;
    const [columnLength, normalLength] = [await this.normalise(b, column), await this.normalise(n, normal)];
    const [sine, cosine] = [normalLength, corner].map((part) => part / Math.hypot(normalLength, corner));
    await this.correction.product(normal, image);
    const [normalOnColumn, imageOnColumn] = await this.space.backend.vectors.dots([column], normal, image);
    const coupling = sine * columnLength * normalOnColumn;
    // Of the two reflections, this one leaves the operator positive along n.
    const sign = cosine >= coupling ? 1 : -1;
    const damping = 1 / Math.max(1, Math.abs(coupling));
    this.border = { along: sign * cosine - 1, rise: -sign * sine, columnLength, imageOnColumn, damping };
  }

  private readonly apply = async (y: Vector, out: Vector): Promise<void> => {
    const { space, normal, image, column } = this;
    const { along, rise, columnLength, imageOnColumn, damping } = this.border;
    await space.clock.checkpoint();
    await this.correction.product(y, out);
    if (rise === 0) return;
    const [p, , , onColumn] = await space.backend.vectors.dots([normal, column], y, out);
    const share = damping * rise * p * columnLength - (1 - damping) * (onColumn + along * p * imageOnColumn);
    space.backend.vectors.combine([1, along * p, share], [out, image, column], out);
  };

  /** `c` receives v. */
  async solve(c: State, limits: GmresLimits): Promise<BorderedOutcome> {
    const { space, normal, column, rhs: b, solution: x, apply } = this;
    const { states, vectors } = space.backend;
    const { along, rise, damping } = this.border;
    space.clock.enter("gmres");
    const length = await this.normalise(c, b);
    const [onColumn] = await vectors.dots([column], b, b);
    vectors.combine([1, (damping - 1) * onColumn], [b, column], b);
    const damped = Math.sqrt((await vectors.dots([b], b, b))[0]);
    if (!(damped > 0)) return { rise: length && Number.NaN, iterations: 0, error: 0, solved: length === 0 };
    vectors.combine([1 / damped], [b], b);
    const tolerance = Math.max(limits.tolerance, linearFloor(vectors));
    const problem = { apply, b, x, warm: false, firstSlot: space.vectorsInUse };
    const { iterations, residual, inverseNorm } = await gmres(vectors, problem, { ...limits, tolerance });
    const [p] = await vectors.dots([normal], x, x);
    vectors.combine([1, along * p], [x, normal], x);
    await states.fromVector(x, length * damped, c);
    const error = Math.max(residual, linearFloor(vectors)) * Math.max(1, inverseNorm);
    return { rise: rise * p * length * damped, iterations, error, solved: residual <= tolerance };
  }
}

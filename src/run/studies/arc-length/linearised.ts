import type { State } from "../../../backends/backend.js";
import { largest } from "../../../common/numbers.js";
import { SparseLU } from "../../../linalg/direct/sparse-lu.js";
import type { GmresLimits } from "../../../linalg/gmres.js";
import { atHeldUnknowns, heldResiduals } from "../../../problem/levels.js";
import type { Geometry } from "../../../problem/model.js";
import { BorderedSolver } from "../../../solver/bordered.js";
import type { Effort } from "../../../solver/correction.js";
import type { Evaluation, Evaluator } from "../../../solver/evaluator.js";
import { summarise } from "../../reporting/snapshot.js";
import type { Session } from "../../setup/session.js";
import { type CurveEquations, moved, type Position, relativeTo, type Sizes } from "./equations.js";

const LINEAR: Effort = { tolerance: 0, maxSteps: 0, exact: false, reuse: false };

/** A direction that GMRES has found, and the error that may be left in it, relative to itself. */
export interface Solved {
  readonly direction: Position;
  readonly error: number;
}

/** GMRES did not get there. */
export class Unsolved extends Error {}

/** The equations linearised at one position after another, and solved within a hyperplane. */
export class Linearised {
  /** The GMRES iterations and the rounds of subdomain solves so far. */
  readonly work: { gmres: number; local: number } = { gmres: 0, local: 0 };
  /** The sizes in which GMRES measures. */
  units!: Sizes;
  private readonly solver: BorderedSolver;
  private readonly room: Record<"u" | "residual" | "spare" | "normal", State>;
  private position!: Position;
  private here!: Evaluation;
  private tolerance = 1;

  /** It takes states and vectors of the workspace, so make it within a scope. */
  constructor(
    private readonly session: Session,
    private readonly equations: CurveEquations,
    private readonly evaluator: Evaluator,
    private readonly limits: Omit<GmresLimits, "tolerance">,
  ) {
    const { space } = session;
    this.solver = new BorderedSolver(space, evaluator.scheme.correction);
    this.room = { u: space.state(), residual: space.state(), spare: space.state(), normal: space.state() };
  }

  /** Poses a position, and returns the state that holds it. */
  async moveTo(position: Position): Promise<State> {
    const { session, equations, room } = this;
    await equations.pose(session, position);
    session.space.states.write(position.slice(0, equations.size), room.u);
    this.position = position;
    return room.u;
  }

  async evaluate(): Promise<Evaluation> {
    this.here = await this.evaluator.evaluate(this.room.u, LINEAR);
    this.work.local++;
    return this.here;
  }

  /** Writes -M^-1 r into the spare state, as what a load along r adds to the correction. */
  private async precondition(r: Float64Array): Promise<void> {
    const { session, equations, here } = this;
    const { space, model } = session;
    const { residual, spare } = this.room;
    space.states.write(r, spare);
    // A load as large as the equations' terms stands clear of their rounding.
    const operands = { r: spare, m: here.at.magnitude };
    const shares = await space.states.totals("abs(r) / m", operands, "free and m > 0");
    const size = largest(shares.map(({ max }) => max));
    if (!(size > 0 && Number.isFinite(size))) return space.states.map("zero", { zero: 0 * size }, spare);
    const load = r.map((entry, i) => (model.system.fixed[i] ? 0 : entry / size));
    await equations.loaded(session, load, () => {
      space.backend.equations.residual(here.at.state, residual);
      return this.evaluator.scheme.correction.evaluate({ ...here.at, residual }, { ...LINEAR, reuse: true }, spare);
    });
    space.states.map("(loaded - plain) * size", { loaded: spare, plain: here.correction, size }, spare);
    this.work.local++;
  }

  /** The parameter's unit in GMRES, whose norm sums over all unknowns. */
  private get unit(): number {
    return this.units[this.session.space.fields] / Math.sqrt(this.equations.size);
  }

  /** From now on, directions are normal to `normal`. `scales` say how the parameter weighs against the fields. */
  async border(normal: Position, scales: Sizes): Promise<void> {
    const { session, equations, room } = this;
    const { space, model } = session;
    const { size } = equations;
    const { fields } = space.scaling;
    const spread = relativeTo(fields, scales.subarray(0, space.fields)) || 1;
    this.units = Float64Array.of(...fields, scales[space.fields] / spread);
    await this.precondition(equations.slope(this.position, equations.axis(size, -this.unit)));
    const { fieldOf } = model.system.layout;
    space.states.write(
      normal.subarray(0, size).map((weight, i) => weight * fields[fieldOf[i]] ** 2),
      room.normal,
    );
    await this.solver.setBorder(room.spare, room.normal, normal[size] * this.unit);
  }

  /** The direction whose preconditioned slope is in the spare state. */
  private async solve(): Promise<Solved> {
    const { session, equations, room, tolerance } = this;
    const { rise, iterations, error, solved } = await this.solver.solve(room.spare, { ...this.limits, tolerance });
    this.work.gmres += iterations;
    if (!solved && Number.isFinite(error + rise)) throw new Unsolved();
    const direction = equations.axis(equations.size, rise * this.unit);
    direction.set(await session.space.states.read(room.spare));
    return { direction, error };
  }

  /** A direction, with what it takes for F not to change along it. */
  private async balanced(given: Position): Promise<Solved> {
    const start = given.slice();
    await this.precondition(this.equations.slope(this.position, start));
    const { direction, error } = await this.solve();
    return { direction: moved(start, 1, direction), error };
  }

  /** For each field with a `mean`: its mean at a position, and the sum of some rows, the held one among them. */
  private async constraints(position: Position, free: State, held: Float64Array): Promise<number[]> {
    const { model, space } = this.session;
    const geometry = model.geometry as Geometry;
    const u = position.subarray(0, this.equations.size);
    const sums = await space.states.totals("r", { r: free }, "free");
    return (model.levels ?? []).flatMap(({ field }, k) => [
      summarise(geometry.valuesOf(u, field), geometry.weights()).mean,
      sums[field].sum + held[k],
    ]);
  }

  private constraintSlopes(direction: Position): Promise<number[]> {
    const slopes = this.equations.slope(this.position, direction);
    this.session.space.states.write(slopes, this.room.spare);
    return this.constraints(
      direction,
      this.room.spare,
      atHeldUnknowns(this.session.model, (unknown) => slopes[unknown]),
    );
  }

  /**
   * A field with a `mean` has an unknown held, and a uniform source. This shifts the field and changes that source, so
   * that the direction makes up for the `defects` in its mean and its balance.
   */
  private async withMeans(found: Solved, defects: readonly number[] = []): Promise<Solved> {
    const { equations, session } = this;
    const { levels = [], system } = session.model;
    if (levels.length === 0) return found;
    const responses: Position[] = [];
    for (const [k, { field }] of levels.entries()) {
      const shift = equations.axis(0, 0).map((_, i) => Number(system.layout.fieldOf[i] === field));
      for (const cause of [shift, equations.axis(equations.size + 1 + k)])
        responses.push((await this.balanced(cause)).direction);
    }
    const count = responses.length;
    const values = new Float64Array(count * count);
    for (const [column, response] of responses.entries())
      for (const [row, slope] of (await this.constraintSlopes(response)).entries())
        values[row * count + column] = slope;
    const factors = new SparseLU({
      starts: Int32Array.from({ length: count + 1 }, (_, row) => row * count),
      columns: Int32Array.from(values.keys(), (k) => k % count),
    });
    factors.factor(values);
    const lacking = Float64Array.from(
      await this.constraintSlopes(found.direction),
      (own, k) => -own - (defects[k] ?? 0),
    );
    const amounts = factors.solve(lacking, lacking);
    return { ...found, direction: responses.reduce((sum, own, k) => moved(sum, amounts[k], own), found.direction) };
  }

  async newtonStep(tolerance: number): Promise<Solved> {
    const { session, equations, position, here } = this;
    const { levels = [] } = session.model;
    this.tolerance = tolerance;
    session.space.states.copy(here.correction, this.room.spare);
    const step = await this.solve();
    if (levels.length === 0) return step;
    const values = await this.constraints(
      position,
      here.at.residual,
      heldResiduals(session.model, position.subarray(0, equations.size)),
    );
    return this.withMeans(
      step,
      values.map((value, k) => (k % 2 === 0 ? value - levels[k / 2].mean : value)),
    );
  }

  /** A better tangent, by a step of iterative refinement. Its residual is in float64, whatever the back end. */
  async refine(tangent: Position, tolerance: number): Promise<Solved> {
    this.tolerance = tolerance;
    const refined = await this.withMeans(await this.balanced(tangent));
    this.equations.followBoundary(refined.direction);
    return refined;
  }
}

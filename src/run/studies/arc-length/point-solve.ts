import type { State } from "../../../backends/backend.js";
import type { Evaluation, Evaluator } from "../../../solver/evaluator.js";
import type { Controls, Listener } from "../../../solver/outcome.js";
import { findTies } from "../../../solver/saddle-scales.js";
import { chooseStrategy } from "../../../solver/strategy.js";
import { conclude, DEFAULT_TOLERANCE, type FalseRoot, isAtRounding, type Verdict } from "../../../solver/verdict.js";
import { Diagnosis } from "../../escalation/diagnosis.js";
import { Guess } from "../../escalation/guess.js";
import type { Session } from "../../setup/session.js";
import { type CurveEquations, moved, type Position, relativeTo, type Sizes } from "./equations.js";
import { Linearised } from "./linearised.js";

/** A solution, with the curve's tangent there. */
export interface Point {
  readonly position: Position;
  readonly tangent: Position;
  /** What its errors are relative to. */
  readonly references: Sizes;
  /** The Newton steps that it took. */
  readonly steps: number;
}

/** Where a point is looked for. */
export interface Search {
  readonly guess: Pick<Point, "position" | "tangent">;
  /** The tangent keeps its part along this, and so does the position. */
  readonly normal: Position;
  /** The position keeps its parameter instead. */
  readonly holdsParameter?: boolean;
  /** Only the tangent is wanted, at the guess itself, which need be no solution. */
  readonly isTangentOnly?: boolean;
  /** How much each field and the parameter change on this part of the curve. */
  readonly scales: Sizes;
  /** What the parameter's error is relative to. */
  readonly parameterSize: number;
  /** The solution that the point must be joined to without passing a pole. */
  readonly from: Position;
  /** Whether an iterate has left the part of the curve that is meant. */
  strays?(position: Position): boolean;
}

/** Why no point was found. Bad `input` is a formula that is refused at this value of the parameter. */
export type Miss = Exclude<Verdict, "converged" | "unconfirmed"> | { readonly input: string };

const MOST_STEPS = 10;
/** Newton's steps must shrink at least by this factor. Slower ones may be on their way to another branch. */
const CONTRACTION = 0.6;
/** Steps below this share of the scales may fail to, a few times, as one field's error can upset another. */
const [SMALL, MOST_LAPSES] = [0.1, 2];
/** GMRES's tolerance; and the same where its result only has to show that the error is small. */
const [FORCING, CHECKING] = [1e-4, 0.03];
/** A field that passes through zero is measured against this share of its change. */
const LEAST_SHARE = 1e-3;
/**
 * The error allowed in a tangent: beside its length, and in the parameter beside that part itself, down to the third.
 */
const [TANGENT_ERROR, SIGN_ERROR, LEAST_SLOPE] = [1e-3, 0.02, 1e-12];
const MOST_REFINEMENTS = 4;
/** A refinement by a Jacobian in float32 is not trusted to gain more than this, until it is seen to. */
const FLOAT32_GAIN = 1e-2;

/**
 * By how much GMRES is asked for more than usual. Small steps that fail to shrink show that its residual hides an
 * error.
 */
export interface Caution {
  factor: number;
}
const MOST_CAUTION = 1e4;

/** Newton's method on the equations and one constraint, for one point. */
export class PointSolve {
  private readonly system: Linearised;
  private readonly listener: Listener;
  private readonly told = { gmres: 0, local: 0 };

  constructor(
    private readonly session: Session,
    private readonly equations: CurveEquations,
    private readonly search: Search,
    private readonly controls: Controls,
    private readonly evaluator: Evaluator,
    private readonly caution: Caution,
  ) {
    const { krylov } = chooseStrategy(controls, equations.size, session.settings.levels);
    const maxIterations = controls.yieldsAt?.iterations ?? krylov.maxIterations;
    this.listener = session.journal.listener((state) => session.read(state));
    this.system = new Linearised(session, equations, evaluator, { ...krylov, maxIterations });
  }

  /** Step control needs points well within a step of the curve, however loose the user's tolerance. */
  private get aim(): number {
    return Math.min(this.controls.tolerance, DEFAULT_TOLERANCE);
  }

  private get inTwoFloats(): boolean {
    return this.session.space.backend.equations.float64BackwardError !== undefined;
  }

  private forcing(usual: number): number {
    return usual / this.caution.factor;
  }

  private async begin(u: State): Promise<void> {
    const { space, references } = this.session;
    await references.begin(u, await space.peaks(u), this.aim, true);
    references.floors.set(
      references.floors.map((own, field) => Math.max(own, LEAST_SHARE * this.search.scales[field])),
    );
    if (space.isSaddlePoint) space.ties = await findTies(space, u);
  }

  private referencesAt(here: Evaluation): Sizes {
    return Float64Array.of(...this.evaluator.measured(here).references, this.search.parameterSize);
  }

  /** Until rounding stops it, a parameter that has become small is found to its own size. */
  private closeReferences(here: Evaluation, position: Position): Sizes {
    const [references, last] = [this.referencesAt(here), this.session.space.fields];
    const own = Math.max(Math.abs(position[this.equations.size]), LEAST_SHARE * this.search.scales[last]);
    return isAtRounding(here) ? references : references.with(last, Math.min(references[last], own));
  }

  /** An outer step is recorded with all the linear work since the one before. */
  private async record({ at, backward, local }: Evaluation, error: number): Promise<void> {
    const { system, told } = this;
    const [gmres, solves] = [system.work.gmres - told.gmres, system.work.local - told.local];
    const record = { gmres, localMax: solves, localMin: solves, residual: backward, error, stepLength: 1 };
    Object.assign(told, system.work);
    await this.listener.step(record, at.state, local.steps);
  }

  private falseRoot(u: State): Promise<FalseRoot | undefined> {
    const { session } = this;
    const before = session.space.state();
    session.space.states.write(this.search.from.slice(0, this.equations.size), before);
    return new Diagnosis(session, new Guess(session, before, true)).falseRoot(u);
  }

  /** The last word on a position, which in two floats includes its float64 residual. */
  private async judge(verdict: Verdict, here: Evaluation): Promise<Miss | "converged"> {
    const { session, inTwoFloats } = this;
    const { equations } = session.space.backend;
    const { wantsFloat64 } = session.references;
    const evidence = { backward: here.backward, inTwoFloats, wantsFloat64 };
    const concluded = await conclude(verdict, evidence, this.controls, {
      isBalanced: async () => true,
      falseRoot: () => this.falseRoot(here.at.state),
      float64Backward: async () => (await equations.float64BackwardError?.(here.at)) ?? here.backward,
    });
    return concluded as Miss | "converged";
  }

  private async tangent(): Promise<Position> {
    const { system, equations, search, session } = this;
    const last = session.space.fields;
    if (search.holdsParameter) await system.border(search.normal, search.scales);
    let { tangent } = search.guess;
    for (let round = 0, before = 0; round < MOST_REFINEMENTS; round++) {
      const { direction, error } = await system.refine(tangent, this.forcing(FORCING));
      const change = relativeTo(system.units, equations.peaks(moved(direction, -1, tangent)));
      const isRough = session.space.backend.vectors.epsilon > Number.EPSILON;
      const left = change * Math.max(error, round > 0 ? change / before : isRough ? FLOAT32_GAIN : 0);
      [tangent, before] = [direction, change];
      const peaks = equations.peaks(tangent);
      const scales = search.scales.map((scale, part) => scale || peaks[part] || Number.POSITIVE_INFINITY);
      const length = relativeTo(scales, peaks);
      const allowed = scales.map((scale) => TANGENT_ERROR * length * scale);
      allowed[last] = Math.min(allowed[last], Math.max(SIGN_ERROR * peaks[last], LEAST_SLOPE * scales[last]));
      if (!(left * relativeTo(allowed, system.units) > 1)) break;
    }
    return tangent;
  }

  async run(): Promise<Point | Miss> {
    const { session, equations, search, system, controls, aim } = this;
    const { space, references } = session;
    const normal = search.holdsParameter ? equations.axis(equations.size) : search.normal;
    let position: Position = search.guess.position.slice();
    for (let steps = 0, lapses = 0, before = Number.POSITIVE_INFINITY; ; steps++) {
      const u = await system.moveTo(position);
      if (steps === 0) await this.begin(u);
      const here = await system.evaluate();
      if (!Number.isFinite(here.backward + here.size)) return "undefined-residual";
      references.tighten(await space.states.totals("u", { u }, "free"), aim, this.inTwoFloats);
      await system.border(normal, search.scales);
      if (search.isTangentOnly)
        return { position, tangent: await this.tangent(), references: this.referencesAt(here), steps };
      const step = await system.newtonStep(this.forcing(this.evaluator.measured(here).size < aim ? CHECKING : FORCING));
      const sizes = equations.peaks(step.direction);
      const errorNow = (): number => 2 * (1 + step.error) * relativeTo(this.closeReferences(here, position), sizes);
      if (steps > 0) await this.record(here, errorNow());
      const next = moved(position, 1, step.direction);
      const away = equations.peaks(moved(next, -1, search.guess.position));
      const length = relativeTo(
        search.scales.map((scale, part) => Math.max(scale, away[part])),
        sizes,
      );
      const isSlow = !(length < CONTRACTION * before);
      if (isSlow && length < SMALL && !isAtRounding(here)) this.caution.factor = MOST_CAUTION;
      const isStuck =
        (isSlow && (++lapses > MOST_LAPSES || !(length < SMALL) || isAtRounding(here))) ||
        steps >= Math.min(MOST_STEPS, controls.maxIterations);
      const isRounding = isStuck && isAtRounding(here);
      if (errorNow() > aim && (isRounding || (steps > 1 && space.fields > 1 && errorNow() > LEAST_SHARE)))
        await references.excuseNoise(u, here.peaks, aim, isRounding, sizes);
      if (errorNow() > controls.tolerance && isRounding) references.relax();
      const isAccurate = errorNow() <= (isStuck ? controls.tolerance : aim) && here.backward <= 10 * controls.tolerance;
      if (isAccurate || isStuck) {
        const tangent = isAccurate ? await this.tangent() : search.guess.tangent;
        const verdict = await this.judge(isAccurate ? "converged" : isRounding ? "rounding" : "stalled", here);
        if (verdict !== "converged") return verdict;
        return tangent.every(Number.isFinite)
          ? { position, tangent, references: this.referencesAt(here), steps }
          : "diverged";
      }
      if (search.strays?.(next)) return "diverged";
      await this.listener.correction(u, here.correction);
      [position, before] = [next, length];
    }
  }
}

export function isPoint(found: Point | Miss): found is Point {
  return typeof found === "object" && "position" in found;
}

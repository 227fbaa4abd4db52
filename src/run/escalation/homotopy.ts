import type { State } from "../../backends/backend.js";
import { HOMOTOPY_TERMS } from "../../problem/homotopy.js";
import type { Controls } from "../../solver/outcome.js";
import { isUnfinished, type Verdict } from "../../solver/verdict.js";
import type { Measurement, Workspace } from "../../solver/workspace.js";
import type { Session } from "../setup/session.js";

/** The terms of problem/homotopy.ts. Those left out are zero. */
type Terms = Partial<Record<(typeof HOMOTOPY_TERMS)[number], State>>;

/** How far the data could be ramped, and whether the solutions steepened towards there as they do at a fold. */
export interface Reach {
  readonly share: number;
  readonly atFold: boolean;
}

/** The verdict on the answer that a path led to, if it did; and how far it got, if that means anything. */
export interface PathEnd {
  readonly verdict?: Verdict;
  readonly reach?: Reach;
}

/** A point on the path need only be near enough to start the next from. */
const ON_THE_WAY: Partial<Controls> = { provisional: true, tolerance: 1e-3, maxIterations: 8 };

/** Approaches a problem through easier ones of the same shape. The session must have the homotopy's terms. */
export class Homotopy {
  readonly space: Workspace;
  private readonly zero: State;
  private isEased = true;
  /** How the last solve that failed had ended. */
  lastFailure?: Verdict;

  /** `iterate` solves the problem as it is posed, with these changes to the attempt's controls. With
   * `mostIterations`, a GMRES that needs more ends the path, for the caller to mend the linear solver. */
  constructor(
    readonly session: Session,
    private readonly iterate: (u: State, changes: Partial<Controls>, origin?: State) => Promise<Verdict>,
    private readonly mostIterations?: number,
  ) {
    this.space = session.space;
    this.zero = this.space.state();
    this.space.states.map("0", {}, this.zero);
  }

  /** Without terms, that is the problem itself. */
  async pose(terms?: Terms): Promise<void> {
    if (terms || this.isEased)
      await this.space.backend.equations.update(HOMOTOPY_TERMS.map((name) => terms?.[name] ?? this.zero));
    this.isEased = terms !== undefined;
  }

  /** The problem itself, at u. */
  async measure(u: State): Promise<Measurement> {
    await this.pose();
    return this.space.measure(u);
  }

  /** Moves u only if the solve finds an answer. */
  private solve(u: State, changes: Partial<Controls>, origin?: State): Promise<Verdict | undefined> {
    const { space } = this;
    return space.scope(async () => {
      if (this.mostIterations && this.lastFailure === "slow-gmres") return undefined;
      const trial = space.state();
      space.states.copy(u, trial);
      const verdict = await this.iterate(trial, { ...changes, impatient: true }, origin);
      if (verdict !== "converged" && !isUnfinished(verdict)) {
        this.lastFailure = verdict;
        return undefined;
      }
      space.states.copy(trial, u);
      return verdict;
    });
  }

  /** Roughly solves the problem with those terms. Returns the outer steps, if that worked. `origin` is as in Start. */
  async approach(u: State, terms: Terms, changes?: Partial<Controls>, origin?: State): Promise<number | undefined> {
    const { history } = this.session.journal;
    const before = history.length;
    await this.pose(terms);
    return (
      (await this.solve(u, { ...ON_THE_WAY, yieldsAt: { iterations: this.mostIterations }, ...changes }, origin)) &&
      history.length - before
    );
  }

  /** Tries the problem itself. Returns the verdict, if it is an answer. */
  async finish(u: State, origin?: State): Promise<Verdict | undefined> {
    await this.pose();
    return this.solve(u, {}, origin);
  }
}

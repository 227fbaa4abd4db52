import type { State } from "../../backends/backend.js";
import { HOMOTOPY_TERMS } from "../../problem/homotopy.js";
import type { Method } from "../../problem/problem.js";
import type { Controls } from "../../solver/outcome.js";
import { isUnfinished, type Verdict } from "../../solver/verdict.js";
import type { Measurement, Workspace } from "../../solver/workspace.js";
import type { Session } from "../setup/session.js";

/** The terms of problem/homotopy.ts. Those left out are zero. */
type Terms = Partial<Record<(typeof HOMOTOPY_TERMS)[number], State>>;

/**
 * The verdict on the answer that a path led to, if it did; and what share of the way it got, if that means anything.
 */
export interface PathEnd {
  readonly verdict?: Verdict;
  readonly reached?: number;
}

/** A point on the path need only be near enough to start the next from. */
const ON_THE_WAY: Partial<Controls> = { provisional: true, tolerance: 1e-3, maxIterations: 8 };

/** Approaches a problem through easier ones of the same shape. The session must have the homotopy's terms. */
export class Homotopy {
  readonly space: Workspace;
  private readonly zero: State;
  private isEased = true;

  /** `changes` are for the problem itself. No state beyond a pole from `nearSide` is moved to. */
  constructor(
    readonly session: Session,
    private readonly method: Method,
    private readonly changes: Partial<Controls>,
    private readonly nearSide: State,
  ) {
    this.space = session.space;
    this.zero = this.space.state();
    this.space.states.map("0", {}, this.zero);
  }

  private async pose(terms?: Terms): Promise<void> {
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
  private solve(u: State, changes: Partial<Controls>): Promise<Verdict | undefined> {
    const { space, session, method, nearSide } = this;
    return space.scope(async () => {
      const trial = space.state();
      space.states.copy(u, trial);
      const verdict = await session.iterate(method, { ...changes, impatient: true }, { u: trial, nearSide });
      if (verdict !== "converged" && !isUnfinished(verdict)) return undefined;
      space.states.copy(trial, u);
      return verdict;
    });
  }

  /** Roughly solves the problem with those terms. Returns the outer steps, if that worked. */
  async approach(u: State, terms: Terms): Promise<number | undefined> {
    const { history } = this.session.journal;
    const before = history.length;
    await this.pose(terms);
    return (await this.solve(u, ON_THE_WAY)) && history.length - before;
  }

  /** Tries the problem itself. Returns the verdict, if it is an answer. */
  async finish(u: State): Promise<Verdict | undefined> {
    await this.pose();
    return this.solve(u, this.changes);
  }
}

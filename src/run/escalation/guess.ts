import type { State } from "../../backends/backend.js";
import type { Crossing } from "../../problem/domain/poles.js";
import type { Session } from "../setup/session.js";
import { findDefinedGuess } from "./defined-guess.js";
import type { Attempt } from "./policy.js";

/** The first guess of one solve, which also says on which side of each pole the answer lies. */
export class Guess {
  private readonly own: State;
  private readonly given: State;
  private isSided: boolean;

  /** One that `follows` is itself a solution: the last time step's, or the last value's of a parameter. */
  constructor(
    private readonly session: Session,
    public state: State,
    private readonly follows: boolean,
  ) {
    this.own = session.space.state();
    this.given = state;
    this.isSided = follows;
  }

  /** Whether it is zero for want of any other, and so says nothing of where the answer lies. */
  async isBlank(): Promise<boolean> {
    return !this.follows && (await this.session.space.peaks(this.given)).every((peak) => peak === 0);
  }

  /**
   * Returns whether the boundary values made it jump. The jump is spread over a coarse cell, since no coarse function
   * can undo a sharp one.
   */
  copyTo(u: State): Promise<boolean> {
    const { space, settings, plan } = this.session;
    space.states.copy(this.state, u);
    return space.backend.equations.imposeBoundary(u, settings.strategy === "adaptive" ? plan.coarse : undefined);
  }

  async moveUntilDefined(): Promise<boolean> {
    const { space, journal } = this.session;
    space.states.copy(this.state, this.own);
    await space.backend.equations.imposeBoundary(this.own);
    if (!(await findDefinedGuess(space, this.own))) return false;
    journal.recovery("another first guess");
    this.state = this.own;
    return true;
  }

  /** A solution is joined to its boundary values. Where those lie beyond a pole, the guess moves to their mean. */
  private async sideWithBoundary(): Promise<boolean> {
    const { space, traits } = this.session;
    const { states } = space;
    const [level, joined] = [space.state(), space.state()];
    this.isSided = true;
    await this.copyTo(joined);
    if (!(await traits.crossing(this.state, joined))) return false;
    const held = await states.totals("joined", { joined }, "1 - free");
    const [mean, count] = [held.map(({ sum, count }) => sum / count || 0), held.map((own) => own.count)];
    const operands = { guess: this.state, mean: Float64Array.from(mean), count: Float64Array.from(count) };
    states.map("if(count, mean, guess)", operands, level);
    states.map("if(free, level, joined)", { level, joined }, joined);
    if (await traits.crossing(level, joined)) return false;
    states.copy(level, this.own);
    this.state = this.own;
    return true;
  }

  /** A pole between the guess and a root. */
  async crossingTo(root: State): Promise<Crossing | undefined> {
    const { space, traits } = this.session;
    const crossing = await traits.crossing(this.state, root);
    const moved = crossing && !this.isSided && (await space.scope(() => this.sideWithBoundary()));
    return moved ? traits.crossing(this.state, root) : crossing;
  }

  /** Sets the barriers for an attempt that has them in its equations. */
  async raiseBarriers({ barriers, homotopy }: Attempt): Promise<void> {
    const { session } = this;
    if (barriers || homotopy) session.traits.barriers.holdTo(barriers ? await session.read(this.state) : undefined);
  }
}

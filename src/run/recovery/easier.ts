import { Relaxation } from "../../problem/relaxation.js";
import { Session } from "../session.js";

const LOOSE = { impatient: true, tolerance: 1e-3, maxIterations: 8 };

/** The problem beside an easier one of the same shape, through which recoveries approach it. */
export class Easier {
  readonly terms: Relaxation;
  /** Whether a state may be moved to. */
  admits: (u: Float64Array) => boolean = () => true;
  private readonly session: Session;

  constructor(readonly original: Session) {
    this.terms = new Relaxation(original.system);
    this.session = new Session(this.terms.system, original.context);
  }

  /** Roughly solves the easier problem, as its terms now stand. Returns the outer steps, or nothing with `u` unmoved. */
  async approach(u: Float64Array): Promise<number | undefined> {
    const { history } = this.original.context.journal;
    const [before, trial] = [history.length, u.slice()];
    this.terms.refresh();
    await this.session.refresh();
    if ((await this.session.attempt(trial, LOOSE)) !== "converged" || !this.admits(trial)) return undefined;
    u.set(trial);
    return history.length - before;
  }

  /** Tries the problem itself, and moves `u` only if that works. */
  async finish(u: Float64Array): Promise<boolean> {
    const trial = u.slice();
    const reason = await this.original.attempt(trial, { impatient: true, maxIterations: 30 });
    if (reason !== "converged" || !this.admits(trial)) return false;
    u.set(trial);
    return true;
  }

  close(): Promise<void> {
    return this.session.close();
  }
}

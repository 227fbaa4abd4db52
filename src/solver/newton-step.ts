import { gmres } from "../linalg/gmres.js";
import type { Vector } from "../linalg/vector-space.js";
import type { Correction } from "./correction.js";
import type { Listener } from "./outcome.js";
import type { Situation, Strategy } from "./strategy.js";
import type { Workspace } from "./workspace.js";

/** GMRES can be trusted down to about this many epsilons of the back end. */
const LINEAR_FLOOR = 100;
/** A Jacobian at a correction larger than this says little of the one at the solution. */
const FAR = 1e-3;

interface LinearOutcome {
  readonly iterations: number;
  readonly solved: boolean;
}

/** Solves -C'(u) d = C(u) at one iterate after another. */
export class NewtonSteps {
  /** The largest norm of the Jacobian's inverse seen so far: the error is at most about this times the correction. */
  amplification = 1;
  private first = true;

  constructor(
    private readonly space: Workspace,
    private readonly correction: Correction,
    private readonly strategy: Strategy,
    private readonly listener: Listener,
  ) {}

  /** `value` is C(u), of norm `length`. `step` holds the step before, and receives the new one. */
  async find(value: Float64Array, length: number, situation: Situation, step: Float64Array): Promise<LinearOutcome> {
    const { space, strategy, correction } = this;
    const { vectors } = space.backend;
    if (length === 0) {
      step.fill(0);
      return { iterations: 0, solved: true };
    }
    space.clock.enter("gmres");
    const [asked, floor] = [strategy.linearTolerance(situation), LINEAR_FLOOR * vectors.epsilon];
    const tolerance = Math.max(asked, floor);
    if (asked < floor && strategy.asPrinted)
      this.listener.note(
        `In float32, GMRES stopped at ${floor.toPrecision(1)} and local solves at their rounding floor, not at ${asked}.`,
      );
    // The step before is no start if its rounding alone would exceed the tolerance.
    const warm =
      strategy.asPrinted && !this.first && asked >= floor && space.length(space.norms(step)) * floor < asked * length;
    const [b, x] = [space.vector("rhs"), space.vector("step")];
    vectors.upload(value, 1 / length, b);
    if (warm) vectors.upload(step, 1 / length, x);
    const apply = async (v: Vector, out: Vector): Promise<void> => {
      await space.clock.checkpoint();
      await correction.product(v, out);
    };
    const outcome = await gmres(
      vectors,
      { apply, b, x, warm, firstSlot: space.firstBasisSlot },
      { ...strategy.krylov, tolerance },
    );
    await vectors.download(x, length, step);
    const kept = situation.previousSize > FAR ? 1 : this.amplification;
    this.amplification = Math.max(kept, outcome.inverseNorm, space.length(space.norms(step)) / length || 0);
    this.first = false;
    return { iterations: outcome.iterations, solved: outcome.residual <= tolerance };
  }
}

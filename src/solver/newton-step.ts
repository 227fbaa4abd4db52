import type { Norms, State } from "../backends/backend.js";
import { gmres, linearFloor } from "../linalg/gmres.js";
import type { Vector } from "../linalg/vector-space.js";
import type { Correction } from "./correction.js";
import type { Evaluation } from "./evaluator.js";
import type { Listener } from "./outcome.js";
import type { Situation, Strategy } from "./strategy.js";
import type { Workspace } from "./workspace.js";

/** A Jacobian at a correction larger than this says little of the one at the solution. */
const FAR = 1e-3;

export interface LinearOutcome {
  readonly iterations: number;
  /** Relative to the correction. */
  readonly residual: number;
  readonly solved: boolean;
  /** Whether it fell short for want of iterations. */
  readonly slow: boolean;
  /** Of the step. */
  readonly norms: Norms;
}

/** Solves -C'(u) d = C(u) at one iterate after another. */
export class NewtonSteps {
  /** The largest norm of the Jacobian's inverse seen so far: the error is at most about this times the correction. */
  amplification = 1;
  /** Of the step before. */
  private last?: Norms;
  private readonly b: Vector;
  private readonly x: Vector;

  constructor(
    private readonly space: Workspace,
    private readonly correction: Correction,
    private readonly strategy: Strategy,
    private readonly listener: Listener,
  ) {
    [this.b, this.x] = [space.vector(), space.vector()];
  }

  /** `step` holds the step before, and receives the new one. */
  async find(from: Evaluation, situation: Situation, step: State, mostIterations?: number): Promise<LinearOutcome> {
    const { space, strategy, correction, b, x, last } = this;
    const { states, vectors } = space.backend;
    const length = space.length(from.norms);
    if (length === 0) {
      states.copy(from.correction, step);
      return { iterations: 0, residual: 0, solved: true, slow: false, norms: from.norms };
    }
    space.clock.enter("gmres");
    const [asked, floor] = [strategy.linearTolerance(situation), linearFloor(vectors)];
    const tolerance = Math.max(asked, floor);
    if (asked < floor && strategy.isPaper)
      this.listener.note(
        `In float32, GMRES stopped at ${floor.toPrecision(1)} and local solves at their rounding floor, not at ${asked}.`,
      );
    // The step before is no start if its rounding alone would exceed the tolerance.
    const warm =
      strategy.isPaper && last !== undefined && asked >= floor && space.length(last) * floor < asked * length;
    states.toVector(from.correction, 1 / length, b);
    if (warm) states.toVector(step, 1 / length, x);
    const apply = async (v: Vector, out: Vector): Promise<void> => {
      await space.clock.checkpoint();
      await correction.product(v, out);
    };
    const { restart, maxIterations } = strategy.krylov;
    const limits = { restart, maxIterations: mostIterations ?? maxIterations, tolerance };
    const outcome = await gmres(vectors, { apply, b, x, warm, firstSlot: space.vectorsInUse }, limits);
    await states.fromVector(x, length, step);
    const norms = await states.norms(step);
    const kept = situation.previousSize > FAR ? 1 : this.amplification;
    this.amplification = Math.max(kept, outcome.inverseNorm, space.length(norms) / length || 0);
    this.last = norms;
    const { iterations, residual } = outcome;
    const slow = residual > tolerance && iterations >= Math.min(restart, limits.maxIterations);
    return { iterations, residual: Math.max(residual, floor), solved: residual <= tolerance, slow, norms };
  }
}
